"""Text with no header: a table, a list, sequences under titles or, as a last resort, one text."""

import re
from itertools import groupby

from edalign.core.records.notation import unmarked, without
from edalign.core.records.notices import Notices, quoted
from edalign.errors import InputError
from edalign.io.read.lines import (
    GROUP_START,
    NUCLEOTIDE_CODES,
    holds_dna,
    is_dna,
    is_sequence,
    letters_of,
    plain_share,
    uncommented,
    unpadded,
    wordy_lines,
)
from edalign.io.read.options import InputOptions
from edalign.io.read.raw_record import RawRecord, RawRecords, default_name
from edalign.io.read.streams import InputStream, NumberedLine
from edalign.io.read.tables import find_table, refuse_other_table
from edalign.text import one_word

_FLAT_FILE_MARKS = re.compile(r"\A\s*+ORIGIN[ \t]*+$|^[ \t]*+//\s*+\Z", re.MULTILINE)
_NAME_MARK = re.compile(r"[_:|=()/]|[A-Za-z][-.]?[0-9]")
_ONE_RUN = re.compile(r"[-A-Za-z*]++")
_THREE_LETTER_CODES = re.compile(
    r"(?:[-\s0-9]*+(?:Ala|Arg|As[np]|Cys|Gl[nuy]|His|Ile|Leu|Lys|Met|Phe|Pro|Ser|Thr|Trp|Tyr|Val"
    r"|Ter|Xaa)){3,}+[\s0-9]*+"
)

_USUAL_WIDTHS = (50, 60, 64, 70, 72, 75, 76, 79, 80, 100, 120)
_MAX_NAME = 30
_MIN_OLIGO = 12
_MIN_PATTERN = 3


def parse_bare(stream: InputStream, notices: Notices, options: InputOptions) -> RawRecords:
    text, name = stream.read_all(), default_name(stream.name)
    is_plain = text.encode().replace(b"\n", b"").isalpha() and not _THREE_LETTER_CODES.match(text)
    if is_plain and _is_wrapped(list(map(len, text.split()))):
        return iter([RawRecord(name, text, line=1)])
    is_text = options.alphabet == "text"
    if table := find_table(text, dna_only=is_text):
        return table.records(name, notices)
    if not is_text:
        refuse_other_table(text, stream.name)
        if _THREE_LETTER_CODES.fullmatch(text):
            cause = "these are three-letter codes; write each amino acid as one letter"
            raise InputError(cause, stream.name)
        text = _FLAT_FILE_MARKS.sub("", _one_column(text))
    lines = [line for line in enumerate(uncommented(text).split("\n"), 1) if line[1].strip()]
    if is_text and not all(is_dna(line) for _, line in lines):
        return iter([_joined(name, lines)])
    return _under_titles(name, lines, notices, options)


def _one_column(text: str) -> str:
    """In an ED-string a comma may end a line, so there only a quoted line has been padded."""
    is_padded = '"' in text or (("," in text or ";" in text) and not GROUP_START.search(text))
    if is_padded and any(map(is_sequence, (cells := unpadded(text)).split("\n"))):
        return cells
    return text


def _under_titles(
    name: str, lines: list[NumberedLine], notices: Notices, options: InputOptions
) -> RawRecords:
    titles = _title_numbers(lines)
    runs = [list(run) for _, run in groupby(lines, lambda line: line[0] in titles)]
    if not titles:
        yield from _sequences(name, lines, notices, options) if lines else ()
        return
    stray = [line for line in lines if line[0] in titles and holds_dna(line[1])]
    if lines[0][0] not in titles:
        stray += runs[1]
    else:
        # Below the first sequence, a title is one line, and has a sequence under it.
        later = runs[2::2]
        stray += [run[0] for run in later if len(run) > 1 or run is runs[-1] or "//" in run[0][1]]
    if stray:
        raise InputError(
            f"{quoted(stray[0][1].strip(), 30)} is neither a sequence nor the title of one; "
            "remove it, or give each sequence a line such as '>name'",
            notices.source,
            stray[0][0],
        )
    if len(runs) == 2:
        number, title = runs[0][0]
        notices.add(f"took {quoted(title.strip(), 30)} for a title, not for letters", number)
        yield from _sequences(name, runs[1], notices, options)
        return
    notices.add(f"took the text above each of {len(runs) // 2:,} sequences for its name")
    for above, below in zip(runs[::2], runs[1::2], strict=True):
        yield _joined(one_word(above[-1][1].strip(" \t:")), below)


def _title_numbers(lines: list[NumberedLine]) -> set[int]:
    """Return the lines that are words or names, if the others are surely sequence."""
    texts = [line for _, line in lines]
    if not any(line.strip("ACGTNacgtn") for line in texts):
        return set()
    titles = set(wordy_lines(texts))
    others = {index: line for index, line in enumerate(texts) if index not in titles}
    if group := GROUP_START.search(whole := "\n".join(others.values())):
        doubtful = [0] if 0 in others and group.start() > len(texts[0]) else []
        is_sure = is_sequence(whole) or is_sequence(whole.partition("\n")[2])
    else:
        doubtful, is_sure = list(others), any(map(is_sequence, others.values()))
    if not is_sure:
        return set()
    among_dna = sum(len(line) for line in others.values() if is_dna(line)) > len(whole) / 2
    in_capitals = max(others.values(), key=len).isupper()
    titles |= {n for n in doubtful if _is_name(texts[n].strip(), among_dna, in_capitals)}
    return {lines[index][0] for index in titles}


def _is_name(line: str, among_dna: bool, in_capitals: bool) -> bool:
    """Whether a line stands out from the sequence around it, though it is not several words."""
    letters = letters_of(line)
    if line.startswith("//"):
        return True
    if not any(map(str.isalpha, letters)) or is_dna(line):
        return False
    if len(letters) > _MAX_NAME or plain_share(letters) > 0.8:
        return ":" in line or "_" in line
    if among_dna and without(letters.upper(), NUCLEOTIDE_CODES):
        return True
    other_case = in_capitals and not letters.isupper()
    return other_case or (bool(_NAME_MARK.search(line)) and not is_sequence(line))


def _sequences(
    name: str, lines: list[NumberedLine], notices: Notices, options: InputOptions
) -> RawRecords:
    """Yield the lines as one wrapped sequence, or as one sequence each."""
    texts = [line.strip() for _, line in lines]
    widths = [len(text) for text in texts]
    if len(lines) > 1 and all(unmarked(text) != text and text[0] == "5" for text in texts):
        is_list = True
    elif not all(map(_ONE_RUN.fullmatch, texts)) or _is_wrapped(widths):
        is_list = False
    elif not (is_list := (options.msa and len(set(widths)) == 1) or _is_list(widths, options.role)):
        notices.add(
            f"joined its {len(lines):,} lines into one sequence; if they are several, "
            "give each a line such as '>name'"
        )
    if not is_list:
        yield _joined(name, lines)
        return
    what = "pattern" if options.role == "pattern" else "sequence"
    notices.add(
        f"took each of its {len(lines):,} lines for a {what}; if they are one, "
        "put a line such as '>name' above them"
    )
    for count, (number, line) in enumerate(lines, 1):
        yield RawRecord(f"{name}_{count}", line, number)


def _is_wrapped(widths: list[int]) -> bool:
    """Whether the lines are surely those of one sequence that a program has wrapped."""
    *full, last = widths
    if not full:
        return True
    if len(set(full)) > 1 or last > full[0]:
        return False
    return full[0] in _USUAL_WIDTHS or (len(full) > 1 and last < full[0] >= _MAX_NAME)


def _is_list(widths: list[int], role: str) -> bool:
    """Whether lines that may be either are more likely a list than a wrapped sequence."""
    *full, last = widths
    widest = max(widths)
    if role in ("target", "text"):
        return False
    if widest in _USUAL_WIDTHS and widths.count(widest) > len(widths) / 2:
        return False
    if set(full) == {widest} and last < widest:
        has_remainder = last < widest / 2 or (widest >= _MAX_NAME and widest % 10 == 0)
        if has_remainder or (role != "pattern" and len(full) > 1):
            return False
    if role == "pattern":
        return min(widths) >= _MIN_PATTERN
    return min(widths) >= _MIN_OLIGO and set(widths) not in ({30}, {40})


def _joined(name: str, lines: list[NumberedLine]) -> RawRecord:
    """Blank lines are put back, so that an error can still tell its line."""
    first = lines[0][0]
    texts = [""] * (lines[-1][0] - first + 1)
    for number, line in lines:
        texts[number - first] = line
    return RawRecord(name, "\n".join(texts), first)
