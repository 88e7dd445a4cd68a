"""The alphabets, how they are told apart, and what an IUPAC code stands for."""

from collections.abc import Sequence
from itertools import zip_longest
from string import ascii_uppercase

from edalign.errors import InputError, OptionError, check_choice

ALPHABETS = ("dna", "protein", "text")

IUPAC = {
    "A": "A", "C": "C", "G": "G", "T": "T", "U": "T",
    "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC",
    "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT",
}  # fmt: skip

BASE_SETS = {code: sum(1 << "ACGT".index(base) for base in bases) for code, bases in IUPAC.items()}
"""Each code as four bits, A lowest. Two codes match when their bits meet."""

_LETTERS = {"dna": "".join(IUPAC).encode(), "protein": (ascii_uppercase + "*").encode()}
_COMPLEMENTS = str.maketrans("ACGTURYSWKMBDHVN", "TGCAAYRSWMKVHDBN")

# In a protein that happens to use IUPAC letters alone, about a third are A, C, G, T or N.
_MIN_PLAIN_SHARE = 0.5


def detect_alphabet(*sequences: str) -> str:
    """Return the narrowest alphabet that suits all of the upper-case `sequences` together."""
    unusual = b"".join(letters.encode().translate(None, b"ACGTUN") for letters in sequences)
    if not unusual.translate(None, _LETTERS["dna"]):
        total = sum(map(len, sequences))
        if total - len(unusual) >= _MIN_PLAIN_SHARE * total:
            return "dna"
    return "text" if unusual.translate(None, _LETTERS["protein"]) else "protein"


def resolve_alphabet(alphabet: str | None, *sequences: str, names: Sequence[str] = ()) -> str:
    """Return the alphabet asked for, once `sequences` are seen to fit it, or else detect one."""
    if alphabet in (None, "auto"):
        return detect_alphabet(*sequences)
    alphabet = check_choice("alphabet", str(alphabet), ALPHABETS)
    for letters, name in zip_longest(sequences, names) if alphabet in _LETTERS else ():
        if foreign := letters.encode().translate(None, _LETTERS[alphabet]):
            letter = chr(foreign[0])
            raise InputError(
                f"{letter!r} (letter {letters.index(letter) + 1}) is not in the {alphabet} "
                "alphabet; choose another alphabet, or leave it to be detected",
                name,
            )
    return alphabet


def strands_to_try(strand: str, alphabet: str) -> str:
    """Return `+`, `-` or `+-` for the option `forward`, `reverse` or `both`."""
    if alphabet != "dna" and strand != "forward":
        raise OptionError(f"only DNA has a reverse strand, and these sequences are {alphabet}")
    return {"forward": "+", "reverse": "-", "both": "+-"}[strand]


def reverse_complement(letters: str) -> str:
    return letters.translate(_COMPLEMENTS)[::-1]
