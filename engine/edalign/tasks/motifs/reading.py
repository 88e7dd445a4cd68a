"""Reading motifs: JASPAR and MEME matrices, and lists of sites.

Biopython's parsers are not used: they must be told the format, and their errors name no line.
"""

import io
import json
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from edalign.core.records.notices import Notices, Notify, listed, quoted
from edalign.core.records.record import Record
from edalign.errors import InputError
from edalign.io.read.options import InputOptions
from edalign.io.read.raw_record import default_name
from edalign.io.read.reader import read_records
from edalign.io.read.selection import split_selection
from edalign.io.read.streams import InputSource, NumberedLine, is_file, open_input_stream, peek_file
from edalign.tasks.motifs.motif import BASES, Motif
from edalign.text import plural

USUAL_SITES = 20
"""MEME takes frequencies that come without their number of sites to stand for this many."""

_ROUNDING = 0.02
_NUMBER = r"[-+]?(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?"
_NUMBERS = rf"{_NUMBER}(?:[ \t,;]++{_NUMBER})*+"
_ROW = re.compile(rf"([ACGTU])?[ \t,;:|=]*+\[?[ \t]*+({_NUMBERS})[ \t,;]*+\]?[ \t,;]*+", re.I)
_MEME = re.compile(r"^[ \t]*+(?:MEME version|letter-probability matrix)", re.MULTILINE)
_TRANSFAC = re.compile(r"^P[O0][ \t]++A[ \t]", re.MULTILINE)
_MEME_SETTING = re.compile(rf"(\w+)=\s*({_NUMBER})")
_FLANKED = re.compile(r"[a-z]*+([A-Z]++)[a-z]*+")
_COUNTS = "counts="
_HEAD_BYTES = 1 << 14


class _Row(NamedTuple):
    line: int
    base: str
    numbers: list[float]


def motif_record(motif: Motif) -> Record:
    """Return a motif as a job's input: its consensus, with the counts as the description."""
    counts = json.dumps(motif.counts, separators=(",", ":"))
    return Record(motif.name, motif.consensus, _COUNTS + counts)


def motifs_of(records: Sequence[Record], name: str) -> list[Motif]:
    """Return the motifs that `motif_record` was given, or else the one whose sites these are."""
    with suppress(ValueError, TypeError):
        if all(record.description.startswith(_COUNTS) for record in records):
            return [Motif(one.name, json.loads(one.description[len(_COUNTS) :])) for one in records]
    return [Motif.from_sites(records, name)]


def names_matrices(argument: str) -> bool:
    """Whether a file can only be meant as motifs. JASPAR's lists of sites end in `.sites`."""
    if not (file := split_selection(argument, InputOptions())) or not is_file(file[0]):
        return False
    head = peek_file(file[0], _HEAD_BYTES).replace(b"\0", b"").decode(errors="ignore")
    return file[0].endswith(".sites") or _holds_matrices(head.replace("\r", "\n"))


def _holds_matrices(text: str) -> bool:
    """Whether a text, of which this may be only the beginning, is a file of matrices."""
    if _MEME.search(text):
        return True
    rows = (_ROW.fullmatch(line) for _, line in _lines(text))
    return sum(row is not None and not row[2].isdigit() for row in rows) >= 2 or "A [" in text


def read_motif_file(
    source: InputSource, options: InputOptions, notify: Notify | None = None
) -> list[Motif]:
    """Return the motifs of a file, or only the one that `options.region` names."""
    with open_input_stream(source, options.limit) as stream:
        text, notices = stream.read_all(), Notices(stream.name, notify)
    if _TRANSFAC.search(text):
        raise InputError("this is TRANSFAC; give the matrix as JASPAR or MEME", notices.source)
    try:
        if _MEME.search(text):
            motifs = list(_meme_motifs(text, notices))
        elif _holds_matrices(text):
            motifs = list(_jaspar_motifs(text, notices))
        else:
            motifs = motifs_of(_sites(text, notices, notify), default_name(notices.source))
    except InputError as error:
        if error.source == notices.source:
            raise
        place = "" if error.source == default_name(notices.source) else f"{error.source}: "
        raise InputError(place + error.cause, notices.source) from None
    notices.close()
    if not motifs:
        raise InputError("it holds no matrix", notices.source)
    return motifs if options.region is None else _chosen(motifs, options.region, notices.source)


def _chosen(motifs: list[Motif], wanted: str, source: str) -> list[Motif]:
    """A name such as `MA0004.1 Arnt` is found by either of its words."""
    if chosen := [one for one in motifs if wanted in (one.name, *one.name.split())]:
        return chosen
    names = listed([one.name for one in motifs], wanted)
    raise InputError(f"it has no motif {quoted(wanted)}; it has {names}", source)


def _lines(text: str) -> Iterator[NumberedLine]:
    """Leave out empty lines and comments, and the quotes and empty cells of a spreadsheet."""
    for number, raw in enumerate(text.split("\n"), 1):
        if (line := raw.replace('"', "").strip(" \t,;")) and not line.startswith("#"):
            yield number, line


def _row(line: int, text: str, source: str) -> _Row:
    if not (found := _ROW.fullmatch(text)):
        raise InputError(f"{quoted(text, 30)} is not a row of a matrix", source, line)
    if re.search(r"\d,\d", text) and re.search(r"\d[ \t;]+\d", text):
        raise InputError("write decimals with a point, and not with a comma", source, line)
    numbers = list(map(float, re.findall(_NUMBER, found[2])))
    return _Row(line, (found[1] or "").upper().replace("U", "T"), numbers)


def _jaspar_motifs(text: str, notices: Notices) -> Iterator[Motif]:
    matrices: list[tuple[int, str, list[_Row]]] = []
    for number, line in _lines(text):
        if line.startswith(">"):
            matrices.append((number, " ".join(line[1:].split()), []))
            continue
        if not matrices:
            matrices.append((number, "", []))
        matrices[-1][2].append(_row(number, line, notices.source))
    for number, name, rows in matrices:
        name = name or default_name(notices.source)
        if "".join(sorted(row.base for row in rows)) not in ("", BASES) or len(rows) != len(BASES):
            raise InputError(
                f"a JASPAR matrix has one row for each of A, C, G and T, and {quoted(name)} has "
                f"{plural(len(rows), 'row')} {''.join(row.base for row in rows)}".rstrip(),
                notices.source,
                number,
            )
        for row in rows:
            if len(row.numbers) != len(rows[0].numbers):
                cause = f"this row has {plural(len(row.numbers), 'number')}, and the first has"
                raise InputError(f"{cause} {len(rows[0].numbers)}", notices.source, row.line)
        rows.sort(key=lambda row: row.base)
        columns = list(zip(*(row.numbers for row in rows), strict=True))
        has_shares = any(0 < one < 1 for column in columns for one in column)
        if has_shares and all(map(_sums_to_one, columns)):
            message = f"{quoted(name)} has frequencies, which were taken for {USUAL_SITES} sites"
            notices.add(message, number, "matrices of frequencies")
            columns = [_as_counts(column, USUAL_SITES) for column in columns]
        yield Motif(name, tuple(columns))


def _meme_motifs(text: str, notices: Notices) -> Iterator[Motif]:
    """The minimal format and MEME's whole report both have a line MOTIF and then a matrix."""
    lines, name, source = list(_lines(text)), "", notices.source
    for index, (number, line) in enumerate(lines):
        words = line.split()
        if words[0] == "ALPHABET=" and "".join(words[1:]) not in (BASES, "ACGU"):
            raise InputError("only motifs of DNA or RNA can be scanned", source, number)
        if words[0] == "MOTIF":
            if name:
                raise InputError(f"{quoted(name)} has no letter-probability matrix", source, number)
            name = " ".join(line.partition("width")[0].split()[1:3]) or default_name(source)
        if line.startswith("letter-probability matrix"):
            settings = {key: float(value) for key, value in _MEME_SETTING.findall(line)}
            rows = list(_meme_rows(lines, index + 1, source))
            if len(rows) != settings.get("w", len(rows)):
                cause = f"this matrix has {plural(len(rows), 'row')}, and not {settings['w']:g}"
                raise InputError(cause, source, number)
            sites = settings.get("nsites") or USUAL_SITES
            yield Motif(name or default_name(source), tuple(_as_counts(one, sites) for one in rows))
            name = ""
    if name:
        raise InputError(f"{quoted(name)} has no letter-probability matrix", source)


def _meme_rows(lines: list[NumberedLine], first: int, source: str) -> Iterator[list[float]]:
    for index in range(first, len(lines)):
        number, line = lines[index]
        if not re.match(_NUMBER, line):
            return
        shares = _row(number, line, source).numbers
        if len(shares) != len(BASES) or not _sums_to_one(shares):
            cause = "a row must be the frequencies of A, C, G and T, which add up to 1"
            raise InputError(cause, source, number)
        yield shares


def _sums_to_one(shares: Sequence[float]) -> bool:
    return abs(sum(shares) - 1) <= _ROUNDING


def _as_counts(shares: Sequence[float], sites: float) -> tuple[float, ...]:
    """Frequencies that were whole counts before they were written become those again."""
    counts = [share * sites for share in shares]
    are_whole = all(abs(count - round(count)) <= 1e-6 * sites for count in counts)
    return tuple(round(count, 0 if are_whole else 9) for count in counts)


def _sites(text: str, notices: Notices, notify: Notify | None) -> list[Record]:
    """Bare lines are one site each. JASPAR writes a site in capitals, between lower-case flanks."""
    lines = [line for _, line in _lines(text)]
    words = [line for line in lines if not line.startswith(">")]
    if words and all(map(str.isalpha, words)):
        cores = [found[1] for word in words if (found := _FLANKED.fullmatch(word))]
        has_line_each = len(lines) in (len(words), 2 * len(words))
        are_alike = len(cores) == len(words) and len(set(map(len, cores))) == 1
        if has_line_each and are_alike and cores != words:
            notices.add("took the capitals for the sites, and left out the lower-case flanks")
            lines = words = cores
        if len(lines) == len(words):
            return [Record(f"site {number}", word.upper()) for number, word in enumerate(words, 1)]
    stream = io.BytesIO(text.encode(errors="replace"))
    stream.name = notices.source
    return list(read_records(stream, InputOptions(role="pattern"), notify))
