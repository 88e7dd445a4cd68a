"""Letters as the bytes that the indexes compare.

Whatever no segment may contain becomes a break: an ambiguity code, the joint of two records, the
end. Breaks differ between source and target, so they never match and every comparison stops there.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from edalign.native.jit import kernel

Codes = NDArray[np.uint8]

SOURCE_BREAK, TARGET_BREAK = 254, 255
PADDING = 16
"""The breaks after the last letter, so that two words can be loaded at any letter."""

_BASES = dict(zip(b"ACGTU", b"ACGTT", strict=True))
_ASCII = {code: code for code in range(128)}
_TABLES = {
    (is_dna, gap): bytes((_BASES if is_dna else _ASCII).get(code, gap) for code in range(256))
    for is_dna in (False, True)
    for gap in (SOURCE_BREAK, TARGET_BREAK)
}
_COMPLEMENTS = {True: bytes.maketrans(b"ACGT", b"TGCA"), False: bytes(range(256))}


def encode(sequences: Sequence[str], alphabet: str, gap: int) -> Codes:
    """Join `sequences`, with the break `gap` between them and after them."""
    joined = bytes([gap]).join(letters.encode() for letters in sequences)
    codes = np.full(len(joined) + PADDING, gap, np.uint8)
    _translate(joined, _TABLES[alphabet == "dna", gap], codes)
    return codes


def opposite(codes: Codes, alphabet: str) -> Codes:
    """Return the reverse complement. Outside DNA, a letter is its own complement."""
    flipped = np.full_like(codes, codes[-1])
    _translate(codes[:-PADDING][::-1], _COMPLEMENTS[alphabet == "dna"], flipped)
    return flipped


def letter_count(codes: Codes) -> int:
    return codes.size - PADDING


@kernel
def _translate(letters: bytes | Codes, table: bytes, codes: Codes) -> None:
    """Unlike `bytes.translate` and its helpers, this makes no copies of a genome on the way."""
    for index in range(len(letters)):
        codes[index] = table[letters[index]]
