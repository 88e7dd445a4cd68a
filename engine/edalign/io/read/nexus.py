"""The matrix of a NEXUS file. Trees, sets and the blocks of other programs are passed over.

Biopython is not used: it fails on any fault in those other blocks, and its errors have no line.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from edalign.core.records.alphabets import CODE_OF_BASES
from edalign.core.records.notices import Notices, quoted
from edalign.errors import InputError
from edalign.io.read.aligned import joined_rows, with_matches, with_unknowns
from edalign.io.read.raw_record import RawRecord, RawRecords
from edalign.io.read.streams import InputStream
from edalign.text import one_word

_TOKEN = re.compile(r"""'(?:[^']|'')*+'|"[^"\n]*+"|[;=\[]|[^\s;=\[]++""")
_BRACKET = re.compile(r"[][]")
_STATE_SET = re.compile(r"[{(]([^{}()]*+)[})]")
_NUCLEOTIDES = ("DNA", "RNA", "NUCLEOTIDE")
_UNREAD_FORMATS = ("TRANSPOSE", "NOLABELS", "TOKENS", "EQUATE")
_AS_FASTA = "export the alignment as FASTA"


class _Token(NamedTuple):
    text: str
    line: int


def parse_nexus(stream: InputStream, notices: Notices) -> RawRecords:
    matrices: list[list[RawRecord]] = []
    settings, block = dict[str, str](), ""
    for first, *rest in _commands(stream.read_all(), stream.name):
        command = first.text.upper()
        if command == "BEGIN":
            block = "".join(token.text for token in rest).upper()
        elif block in ("TAXA", "DATA", "CHARACTERS") and command in ("DIMENSIONS", "FORMAT"):
            settings |= _settings(rest)
        elif block in ("DATA", "CHARACTERS") and command == "MATRIX":
            if matrices:
                cause = "a second matrix begins here; put each in a file of its own"
                raise InputError(cause, stream.name, first.line)
            matrices.append(_matrix(rest, settings, stream.name, first.line))
    if not matrices:
        raise InputError("this NEXUS file has no matrix of sequences", stream.name)
    return iter(with_unknowns(matrices[0], notices))


def _commands(text: str, source: str) -> Iterator[list[_Token]]:
    """Yield the words of each command, without the comments, which can be nested."""
    command: list[_Token] = []
    counted, line = 0, 1
    position = len(re.split("(?i)(?<=#NEXUS)", text, maxsplit=1)[0])
    while found := _TOKEN.search(text, position):
        line += text.count("\n", counted, found.start())
        counted, position = found.span()
        if found[0] == "[":
            position = _comment_end(text, position)
        elif found[0] != ";":
            command.append(_Token(found[0], line))
        elif command:
            yield command
            command = []
    if command and command[0].text.upper() == "MATRIX":
        cause = "the matrix lacks its closing ';', so the file is truncated"
        raise InputError(cause, source, command[0].line)


def _comment_end(text: str, start: int) -> int:
    depth = 1
    for bracket in _BRACKET.finditer(text, start):
        depth += 1 if bracket[0] == "[" else -1
        if depth == 0:
            return bracket.end()
    return len(text)


def _settings(tokens: list[_Token]) -> dict[str, str]:
    """Return `KEY=value` pairs in upper case. A key that stands alone has the value YES."""
    text = " ".join(token.text for token in tokens).upper()
    pairs = re.findall(r"""([^\s=]+)(?: = ("[^"]*"|\S+))?""", text)
    return {key: value.strip("\"'") or "YES" for key, value in pairs}


def _matrix(
    tokens: list[_Token], settings: dict[str, str], source: str, line: int
) -> list[RawRecord]:
    kind = settings.get("DATATYPE", "DNA")
    if kind not in (*_NUCLEOTIDES, "PROTEIN"):
        cause = f"this NEXUS matrix holds data of the type {quoted(kind)}, not DNA or protein"
        raise InputError(cause, source, line)
    if unread := next((key for key in _UNREAD_FORMATS if settings.get(key, "NO") != "NO"), None):
        raise InputError(f"a NEXUS matrix with {unread} is not read; {_AS_FASTA}", source, line)
    sizes = settings.get("NTAX", ""), settings.get("NCHAR", "")
    if not all(re.fullmatch(r"[0-9]{1,12}", size) for size in sizes):
        raise InputError("the matrix has no DIMENSIONS with NTAX and NCHAR above it", source, line)
    count, width = map(int, sizes)
    is_interleaved = settings.get("INTERLEAVE", "NO") != "NO"
    rows = _interleaved(tokens, count) if is_interleaved else _sequential(tokens, width)
    marks = {settings.get("GAP", "-")[0]: "-", settings.get("MISSING", "?")[0]: "?"}
    table = str.maketrans({mark: own for mark, own in marks.items() if mark not in "NX"})
    rows = [row._replace(text=_states(row.text, kind).translate(table)) for row in rows]
    odd = next((row for row in rows if len(row.text) != width), None)
    if odd or len(rows) != count or not rows:
        raise InputError(
            f"the matrix does not make {count:,} sequences of {width:,} columns, as its "
            "DIMENSIONS say; the NEXUS file is truncated, or its counts are wrong",
            source,
            odd.line if odd else line,
        )
    # Many programs use the dot without declaring it.
    return with_matches(rows, settings.get("MATCHCHAR", ".")[0])


def _name(token: _Token) -> str:
    """In NEXUS a blank between quotes and an underscore are the same."""
    is_quoted = token.text[0] in "'\""
    return one_word(token.text[1:-1].replace("''", "'") if is_quoted else token.text)


def _interleaved(tokens: list[_Token], count: int) -> list[RawRecord]:
    """Each line begins with a name. A paragraph has `count` lines."""
    lines: dict[int, list[_Token]] = {}
    for token in tokens:
        lines.setdefault(token.line, []).append(token)
    named = (
        RawRecord(_name(first), "".join(token.text for token in rest), first.line)
        for first, *rest in lines.values()
    )
    return joined_rows(
        named, (index % max(count, 1) == 0 for index in range(len(lines))), str.upper
    )


def _sequential(tokens: list[_Token], width: int) -> list[RawRecord]:
    rows, remaining = [], iter(tokens)
    for first in remaining:
        pieces, size, is_open = [], 0, False
        while (size < width or is_open) and (token := next(remaining, None)):
            pieces.append(token.text)
            # A set of states is one column, and may have blanks in it.
            piece = _STATE_SET.sub("?", "(" * is_open + token.text)
            closed, *opened = re.split(r"[({]", piece, maxsplit=1)
            size, is_open = size + len(closed), bool(opened)
        rows.append(RawRecord(_name(first), "".join(pieces), first.line))
    return rows


def _states(text: str, kind: str) -> str:
    """Return one letter for each column: a set such as `{AG}` becomes its IUPAC code."""

    def code(found: re.Match[str]) -> str:
        bases = "".join(sorted(set(found[1].replace("U", "T")) - {","}))
        return CODE_OF_BASES.get(bases, "?") if kind in _NUCLEOTIDES else "?"

    return _STATE_SET.sub(code, text.upper())
