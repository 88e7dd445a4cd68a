"""The alphabets, how they are told apart, and what an IUPAC code stands for."""

from string import ascii_uppercase

from edalign.errors import OptionError

ALPHABETS = ("dna", "protein", "text")

IUPAC = {
    "A": "A", "C": "C", "G": "G", "T": "T", "U": "T",
    "R": "AG", "Y": "CT", "S": "CG", "W": "AT", "K": "GT", "M": "AC",
    "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "ACGT",
}  # fmt: skip

CODE_OF_BASES = {bases: code for code, bases in IUPAC.items() if code != "U"}

BASE_SETS = {code: sum(1 << "ACGT".index(base) for base in bases) for code, bases in IUPAC.items()}
"""Each code as four bits, A lowest. Two codes match when their bits meet."""

RESIDUE_SETS = {"B": "BDN", "Z": "ZEQ", "J": "JIL", "X": ascii_uppercase}
"""The letters of a protein that each of its ambiguity codes holds."""

LETTERS = {"dna": "".join(IUPAC).encode(), "protein": (ascii_uppercase + "*").encode()}
UNKNOWN = {"dna": "N", "protein": "X"}
"""What an odd letter, one that is not among the `LETTERS` of its alphabet, is read as."""
USUAL_ODD_LETTERS = {"dna": b"X?I", "protein": b"?"}
"""Masked or missing letters, and inosine. Any others are stray."""

_PLAIN = b"ACGTUN"
_MASKS = b"X?"
_COMPLEMENTS = str.maketrans("ACGTURYSWKMBDHVN", "TGCAAYRSWMKVHDBN")

# In a protein that happens to use IUPAC letters alone, about a third are A, C, G, T or N. Odd
# letters speak for a protein, so with them it takes more to pass for DNA.
_MIN_PLAIN_SHARE, _MIN_WITH_ODD, _MIN_WITH_STRAY = 0.5, 0.7, 0.9
_MIN_PLAIN_LETTERS = 10
_MAX_STRAY_SHARE = 0.1


def odd_letters(letters: bytes, alphabet: str) -> bytes:
    return letters.translate(None, LETTERS[alphabet]) if alphabet in LETTERS else b""


def plain_share(letters: str) -> float:
    """Return the share of A, C, G, T, U and N among the letters that are not masked."""
    known = letters.encode().translate(None, _MASKS)
    return 1 - len(known.translate(None, _PLAIN)) / len(known) if known else 0.0


def fits(letters: bytes, alphabet: str) -> bool:
    """Whether one record can be read in `alphabet`, be it with a few odd letters."""
    if not (odd := odd_letters(letters, alphabet)):
        return True
    stray = odd.translate(None, USUAL_ODD_LETTERS[alphabet])
    if alphabet != "dna" or odd_letters(stray, "protein"):
        return not stray
    known = len(letters) - sum(map(odd.count, _MASKS))
    others = len(letters.translate(None, _PLAIN + USUAL_ODD_LETTERS["dna"]))
    return len(stray) <= _MAX_STRAY_SHARE * known and known - others >= _MIN_PLAIN_SHARE * known


def detect_alphabet(*sequences: str) -> str:
    """Return the narrowest alphabet that suits all of the upper-case `sequences` together."""
    unusual = b"".join([letters.encode().translate(None, _PLAIN) for letters in sequences])
    if not unusual:
        return "dna"
    total = sum(map(len, sequences))
    plain = total - len(unusual)
    if not (odd := odd_letters(unusual, "dna")):
        return "dna" if plain >= _MIN_PLAIN_SHARE * total else "protein"
    least = _MIN_WITH_STRAY if odd.translate(None, USUAL_ODD_LETTERS["dna"]) else _MIN_WITH_ODD
    enough = max(least * (plain + len(unusual.translate(None, _MASKS))), _MIN_PLAIN_LETTERS)
    if plain >= enough and all(fits(letters.encode(), "dna") for letters in sequences):
        return "dna"
    few = len(odd_letters(odd, "protein")) <= _MAX_STRAY_SHARE * total
    return "protein" if few and fits(odd, "protein") else "text"


def strands_to_try(strand: str, alphabet: str) -> str:
    """Return `+`, `-` or `+-` for the option `forward`, `reverse` or `both`."""
    if alphabet != "dna" and strand != "forward":
        raise OptionError(f"only DNA has a reverse strand, and these sequences are {alphabet}")
    return {"forward": "+", "reverse": "-", "both": "+-"}[strand]


def reverse_complement(letters: str) -> str:
    return letters.translate(_COMPLEMENTS)[::-1]
