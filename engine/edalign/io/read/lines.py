"""Telling the letters of a sequence from the words around them."""

import re
from collections import Counter

from edalign.core.records.notation import unmarked, without

NUCLEOTIDE_CODES = "ACGTUNRYSWKMBDHVIX"
"""The IUPAC codes, with I for inosine and X for a masked base."""

GROUP_START = re.compile(r"\{|\[[^][|]*+\|")

_COMMENT = re.compile(r"^[ \t]*[;#!].*|[ \t][;#].*", re.MULTILINE)
_PADDED_CELL = re.compile(r'^ *+(?:"((?:[^"\n]|"")*+)"|([^"\n]*?))(?:[,;\t ]|"")*+$', re.MULTILINE)
_LAYOUT = "0123456789 \t\n-.~*?{}[],|εƐ"
_TWO_WORDS = re.compile(r"[A-Za-z][0-9,.:;)]*+[ \t][-0-9 \t(\[]*+[A-Za-z]")
_RUN = re.compile(r"[-.~*?A-Za-z]++")
_CAPITALIZED = re.compile(r"\b[A-Z][a-z]++\b")
_MIN_CHUNKS = {10: 2, 5: 3, 3: 4, 1: 4}
"""For each size in which letters are printed, how many chunks cannot be words by chance."""
_LONG_DNA = re.compile(r"[ACGTUN]{15}", re.IGNORECASE)

_MIN_DEGENERATE = 8
"""Shorter words, such as `Rat` or `DNA`, consist of IUPAC codes by chance."""
_MIN_DNA_LINE = 10
_MIN_PROTEIN_LINE = 20


def uncommented(text: str) -> str:
    return _COMMENT.sub("", text) if ";" in text or "#" in text or "!" in text else text


def unpadded(text: str) -> str:
    """Return lines without the quotes and the empty cells that a spreadsheet adds to a column."""
    return _PADDED_CELL.sub(lambda cell: (cell[1] or cell[2] or "").replace('""', '"'), text)


def letters_of(text: str) -> str:
    """Return `text` without its numbering, blanks, gaps, end marks and the brackets of groups."""
    return without(unmarked(text), _LAYOUT)


def plain_share(letters: str) -> float:
    return 1 - len(without(letters, "ACGTUNacgtun")) / len(letters) if letters else 0


def is_dna(text: str) -> bool:
    """Whether `text` reads as DNA, which may be as degenerate as a primer."""
    letters = letters_of(text)
    share = plain_share(letters)
    if share == 1:
        return True
    if len(letters) < _MIN_DEGENERATE or without(letters.upper(), NUCLEOTIDE_CODES):
        return False
    return share >= (0.5 if letters.isupper() or letters.islower() else 0.8)


def is_in_chunks(line: str) -> bool:
    """Whether the letters come in tens, in threes or the like, as sequences are printed."""
    chunks = _chunks(line)
    return bool(chunks) and len(chunks) >= _MIN_CHUNKS.get(len(chunks[0]), len(chunks) + 1)


def _chunks(line: str) -> list[str]:
    """Return the runs of letters if they are all of one size, but for a shorter last one."""
    runs = [word for word in line.split() if not word.isdigit()]
    if not runs or not all(map(_RUN.fullmatch, runs)) or _CAPITALIZED.search(line):
        return []
    size = len(runs[0])
    return runs if all(len(run) == size for run in runs[:-1]) and len(runs[-1]) <= size else []


def is_words(line: str) -> bool:
    if not _TWO_WORDS.search(line) or "{" in line or "}" in line:
        return False
    return not is_dna(line) and not is_in_chunks(line)


def wordy_lines(lines: list[str]) -> list[int]:
    """Return the indexes of the lines that are words, in the light of the lines around them."""
    text = "\n".join(lines)
    if group := GROUP_START.search(text):
        # An ED-string can be broken anywhere, and a piece of it can look like anything.
        lines = lines[: text.count("\n", 0, group.start())]
    wordy = [index for index, line in enumerate(lines) if is_words(line)]
    if not wordy or (is_dna(text) and (text.isupper() or text.islower())):
        return []
    runs = _RUN.findall(text)
    (size, is_upper), count = Counter((len(r), r.isupper()) for r in runs).most_common(1)[0]
    if count <= max(len(runs) / 2, 2):
        return wordy

    def is_in_keeping(line: str) -> bool:
        chunks = _chunks(line)
        return bool(chunks) and len(chunks[0]) == size and line.isupper() == is_upper

    return [index for index in wordy if not is_in_keeping(lines[index])]


def is_sequence(line: str) -> bool:
    """Whether the line is too long, and too regular, to be anything but letters of a sequence."""
    letters = letters_of(line)
    if len(letters) >= _MIN_DNA_LINE and is_dna(line):
        return True
    return len(letters) >= _MIN_PROTEIN_LINE and letters.isalpha() and not is_words(line)


def holds_dna(line: str) -> bool:
    """Whether a line of words has a sequence among them, so that it must not be passed over."""
    return _LONG_DNA.search(line.replace(" ", "")) is not None
