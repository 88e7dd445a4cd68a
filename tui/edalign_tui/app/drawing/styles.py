"""These are the styles of all drawings.

They name the terminal's own 16 colours, which each theme maps to its palette. A colour only ever
repeats what a character already says.
"""

MUTED = "dim"
STRONG = "bold"
CURSOR = "reverse"
ACCENT = "cyan"
GOOD = "green"
WARNING = "yellow"
BAD = "red"
GROUP = "magenta"

STRANDS = {"+": "cyan", "-": "magenta"}
SERIES = ("cyan", "yellow", "magenta", "green", "red", "blue")

_BASES = {"A": "green", "C": "blue", "G": "yellow", "TU": "red"}
_AMINO_ACIDS = {
    "AILMFWVC": "blue", "KR": "red", "DE": "magenta", "NQST": "green", "HY": "cyan", "GP": "yellow",
}  # fmt: skip
RESIDUES = {
    alphabet: {letter: colour for letters, colour in classes.items() for letter in letters}
    for alphabet, classes in {"dna": _BASES, "protein": _AMINO_ACIDS}.items()
}
"""Amino acids are coloured by their chemistry, much as in Clustal X."""
