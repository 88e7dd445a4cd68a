"""Substitution matrices, by name or in NCBI format."""

from fractions import Fraction
from functools import cache
from pathlib import Path

from edalign.errors import InputError, OptionError

Matrix = dict[tuple[str, str], Fraction]
"""The score of each pair of query letter (the row) and target letter (the column)."""

_SYNONYMS = {"EDNAFULL": "NUC.4.4", "DNAFULL": "NUC.4.4", "NUC44": "NUC.4.4"}
_LARGEST_FILE = 1 << 20


@cache
def matrix_names() -> tuple[str, ...]:
    from Bio.Align import substitution_matrices

    # SCHNEIDER scores codons, not letters.
    return tuple(name for name in substitution_matrices.load() if name != "SCHNEIDER")


def matrix_text(matrix: str) -> str:
    """Return a form of `matrix` that needs no file: its name, or the checked text of its file."""
    if "\n" in matrix or matrix == "auto":
        return matrix
    if (name := _SYNONYMS.get(matrix.upper(), matrix.upper())) in matrix_names():
        return name
    try:
        with Path(matrix).open("rb") as file:
            content = file.read(_LARGEST_FILE)
    except (OSError, ValueError):
        raise OptionError(
            f"{matrix!r} is neither a readable file nor a known matrix; "
            f"choose from {', '.join(matrix_names())}"
        ) from None
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    text = "\n".join(content.decode(encoding, errors="replace").splitlines()) + "\n"
    _parse(text, matrix)
    return text


@cache
def load_matrix(name_or_text: str) -> Matrix:
    """Return the scores of a matrix as `matrix_text` gives it."""
    if "\n" in name_or_text:
        return _parse(name_or_text, "the matrix")
    from Bio.Align import substitution_matrices

    return {
        pair: Fraction(str(score))
        for pair, score in substitution_matrices.load(name_or_text).items()
    }


def _parse(text: str, source: str) -> Matrix:
    header: list[str] = []
    matrix: Matrix = {}
    for number, line in enumerate(text.upper().splitlines(), 1):
        fields = line.partition("#")[0].split()
        if fields and not header:
            header = fields
            if any(len(letter) != 1 for letter in header):
                raise InputError("a matrix starts with a row of single letters", source, number)
        elif fields:
            letter, *scores = fields
            if letter not in header or (letter, letter) in matrix:
                cause = f"row {letter!r} is repeated or has no column; give each letter one row"
                raise InputError(cause, source, number)
            try:
                values = zip(header, map(Fraction, scores), strict=True)
                matrix.update({(letter, column): value for column, value in values})
            except (ValueError, ZeroDivisionError):
                cause = f"a row of this matrix is a letter and then {len(header)} numbers"
                raise InputError(cause, source, number) from None
    if not header or len(matrix) != len(header) ** 2:
        raise InputError("the matrix is not square; give each letter one row and column", source)
    return matrix
