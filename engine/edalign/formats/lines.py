"""Telling the letters of a sequence from the words around them."""

import re

from edalign.sequences.notation import unmarked, without

NUCLEOTIDE_CODES = "ACGTUNRYSWKMBDHVIX"
"""The IUPAC codes, with I for inosine and X for a masked base."""

_COMMENT = re.compile(r"^[ \t]*[;#!].*|[ \t][;#].*", re.MULTILINE)
_PADDED_CELL = re.compile(r'^ *+(?:"((?:[^"\n]|"")*+)"|([^"\n]*?))(?:[,;\t ]|"")*+$', re.MULTILINE)
_LAYOUT = "0123456789 \t\n-.~*?{}[],|εƐ"
_TWO_WORDS = re.compile(r"[A-Za-z][0-9,.:;)]*+[ \t][-0-9 \t(\[]*+[A-Za-z]")
_BLOCKS = re.compile(
    r"\s*+(?:[0-9]++\s++)?"
    r"(?:(?:[-.~*?A-Za-z]{10}\s++)+[-.~*?A-Za-z]{1,10}+|(?:[A-Z]{3}\s++){3,}[A-Z]{1,3}+"
    r"|(?:[A-Z]\s++){3,}[A-Z])(?:\s++[0-9]++)?\s*+"
)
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


def is_in_blocks(line: str) -> bool:
    """Whether the letters come in tens, in threes or singly, as sequences are printed."""
    return _BLOCKS.fullmatch(line) is not None and not line.split()[0].istitle()


def is_words(line: str) -> bool:
    if not _TWO_WORDS.search(line) or "{" in line or "}" in line:
        return False
    return not is_dna(line) and not is_in_blocks(line)


def is_sequence(line: str) -> bool:
    """Whether the line is too long, and too regular, to be anything but letters of a sequence."""
    letters = letters_of(line)
    if len(letters) >= _MIN_DNA_LINE and is_dna(line):
        return True
    return len(letters) >= _MIN_PROTEIN_LINE and letters.isalpha() and not is_words(line)


def holds_dna(line: str) -> bool:
    """Whether a line of words has a sequence among them, so that it must not be passed over."""
    return _LONG_DNA.search(line.replace(" ", "")) is not None
