"""Scores: of a pair of letters and of a gap."""

import math
from dataclasses import dataclass, fields, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache
from numbers import Real
from pathlib import Path

from edalign.core.fields import JsonFields
from edalign.core.options import SCORES, Option
from edalign.errors import InputError, OptionError, check_choice

Score = int | float

CONVENTIONS = {"blast": "as blastn and blastp score them", "emboss": "as needle scores them"}
NO_CONVENTION = "none"


@dataclass(frozen=True)
class Scoring(JsonFields):
    """Scores add up. A gap of k letters scores `gap_open + (k - 1) * gap_extend`.

    `matrix` is a name such as `BLOSUM62`, the path of a file in NCBI format, or the text of such
    a file; it replaces `match` and `mismatch`. Decimals are exact as written. With the
    `convention` `blast` or `emboss`, ambiguity codes and rare residues score as in those programs.
    """

    match: Score = 1
    mismatch: Score = -1
    gap_open: Score = -1
    gap_extend: Score = -1
    matrix: str | None = None
    convention: str | None = None

    def __post_init__(self) -> None:
        for name in ("match", "mismatch", "gap_open", "gap_extend"):
            value = getattr(self, name)
            if (
                isinstance(value, bool)
                or not isinstance(value, Real | Decimal)
                or not math.isfinite(value)
            ):
                raise OptionError(f"{name} must be a finite number, not {value!r}")
            exact = Fraction(str(value))  # As it is written, whatever its type.
            object.__setattr__(self, name, int(exact) if exact.denominator == 1 else float(exact))
        if self.matrix is not None:
            object.__setattr__(self, "matrix", str(self.matrix))
        if self.convention is not None:
            check_choice("convention", self.convention, CONVENTIONS)
        if (gap := max(self.gap_open, self.gap_extend)) > 0:
            raise OptionError(
                f"a gap score of {gap} would reward gaps, since scores add up; write {-gap}"
            )
        if self.gap_open > self.gap_extend:
            raise OptionError(
                f"opening a gap ({self.gap_open}) must cost at least as much as extending one "
                f"({self.gap_extend}), or a long gap would score less than the same gap in pieces"
            )

    @classmethod
    def preset(cls, name: str) -> "Scoring":
        """Return `thesis`, `edit`, `lcs`, `blastn`, `blastp`, `needle` or `reads`."""
        return PRESETS[check_choice("preset", name, PRESETS)]

    @property
    def is_for_proteins(self) -> bool:
        """A short peptide can look like DNA, but no DNA matrix has leucine."""
        if self.matrix in (None, BY_ALPHABET):
            return False
        return ("L", "L") in load_matrix(matrix_text(str(self.matrix)))

    def self_contained(self) -> "Scoring":
        """Return the same scores with the `matrix_text` of any matrix, which needs no file."""
        if self.matrix is None or (text := matrix_text(self.matrix)) == self.matrix:
            return self
        return replace(self, matrix=text)

    def matrix_for(self, alphabet: str) -> str | None:
        if self.matrix == BY_ALPHABET:
            return "NUC.4.4" if alphabet == "dna" else "BLOSUM62"
        return self.matrix

    def describe(self, alphabet: str) -> str:
        """Return the scores in words, as they apply to sequences of `alphabet`."""
        parts = [f"match {self.match}, mismatch {self.mismatch}", f"gap {self.gap_open}"]
        if (matrix := self.matrix_for(alphabet)) is not None:
            parts[0] = "own matrix" if "\n" in matrix else matrix
        if self.gap_open != self.gap_extend:
            parts[1] = f"gap open {self.gap_open}, extend {self.gap_extend}"
        if self.convention:
            parts.append(f"codes as in {self.convention.upper()}")
        return ", ".join(parts)

    def __repr__(self) -> str:
        names = SCORE_NAMES if self.convention else SCORE_NAMES[:-1]
        return f"Scoring({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    def __str__(self) -> str:
        pairs = f"{self.match}/{self.mismatch}"
        if self.matrix is not None:
            pairs = "own matrix" if "\n" in self.matrix else self.matrix
        if self.gap_open == self.gap_extend:
            return f"{pairs}, gap {self.gap_open}"
        return f"{pairs}, gap {self.gap_open}/{self.gap_extend}"


SCORE_NAMES = tuple(field.name for field in fields(Scoring))

BY_ALPHABET = "auto"
"""As a matrix name: NUC.4.4 for DNA and BLOSUM62 otherwise, as EMBOSS chooses."""

# BLAST charges its opening on top of the first letter, so its 5/2 and 11/1 are -7/-2 and -12/-1.
PRESETS = {
    "thesis": Scoring(),
    "edit": Scoring(0, -1, -1, -1),
    "lcs": Scoring(1, -1, 0, 0),
    "blastn": Scoring(2, -3, -7, -2, convention="blast"),
    "blastp": Scoring(gap_open=-12, gap_extend=-1, matrix="BLOSUM62", convention="blast"),
    "needle": Scoring(gap_open=-10, gap_extend=-0.5, matrix=BY_ALPHABET, convention="emboss"),
    "reads": Scoring(2, -4, -6, -2),
}


PRESET = Option(
    str,
    None,
    "The scores to start from.",
    choices={name: str(scoring) for name, scoring in PRESETS.items()},
    unset="thesis",
    group=SCORES,
)


def _score(help: str, unset: object = "") -> Option:
    return Option(float, None, help, unset=str(unset), metavar="SCORE", group=SCORES)


SCORING_OPTIONS = {
    "preset": PRESET,
    "match": _score("Two equal letters. Scores add up, and decimals are exact.", Scoring.match),
    "mismatch": _score("Two different letters.", Scoring.mismatch),
    "gap": _score("Each letter of a gap.", Scoring.gap_extend),
    "gap_open": _score("The first letter of a gap."),
    "gap_extend": _score("Each further letter of a gap."),
    "matrix": Option(
        str,
        None,
        "In place of match and mismatch: BLOSUM62, PAM250, NUC.4.4 and the like, or a file in "
        "NCBI format.",
        reads_file=True,
        metavar="NAME",
        group=SCORES,
    ),
    "convention": Option(
        str,
        None,
        "Whose scores ambiguity codes and rare residues get.",
        choices={NO_CONVENTION: "those of a match or a mismatch, or the matrix's", **CONVENTIONS},
        unset="the preset's",
        group=SCORES,
    ),
}
"""The arguments of `compose_scoring`, which is how the front ends make a `Scoring`."""


def compose_scoring(
    preset: str | Scoring | None = None,
    *,
    match: Score | None = None,
    mismatch: Score | None = None,
    gap: Score | None = None,
    gap_open: Score | None = None,
    gap_extend: Score | None = None,
    matrix: str | None = None,
    convention: str | None = None,
) -> Scoring:
    """Return a preset with the given scores changed, as the front ends offer it."""
    by_identity = match is not None or mismatch is not None
    if matrix is not None and by_identity:
        raise OptionError("a matrix replaces the match and mismatch scores; give one or the other")
    base = preset if isinstance(preset, Scoring) else Scoring.preset(preset or PRESET.unset)
    changes = {
        "match": match,
        "mismatch": mismatch,
        "gap_open": gap if gap_open is None else gap_open,
        "gap_extend": gap if gap_extend is None else gap_extend,
    }
    return replace(
        base,
        matrix=None if by_identity else matrix or base.matrix,
        convention=None if convention == NO_CONVENTION else convention or base.convention,
        **{name: value for name, value in changes.items() if value is not None},
    )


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
