"""Letters as the bytes that the indexes compare.

Whatever no segment may contain becomes a break: an ambiguity code, the joint of two records, the
end. Breaks differ between source and target, so they never match and every comparison stops there.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.uint8]

SOURCE_BREAK, TARGET_BREAK = 254, 255
PADDING = 16
"""The breaks after the last letter, so that two words can be loaded at any letter."""

_BASES = dict(zip(b"ACGTU", b"ACGTT", strict=True))
_ASCII = {code: code for code in range(128)}
_COMPLEMENTS = bytes.maketrans(b"ACGT", b"TGCA")
_TABLES = {
    (is_dna, gap): bytes((_BASES if is_dna else _ASCII).get(code, gap) for code in range(256))
    for is_dna in (False, True)
    for gap in (SOURCE_BREAK, TARGET_BREAK)
}


def encode(sequences: Sequence[str], alphabet: str, gap: int) -> Codes:
    """Join `sequences`, with the break `gap` between them and after them."""
    joined = bytes([gap]).join(letters.encode() for letters in sequences)
    return _padded(joined.translate(_TABLES[alphabet == "dna", gap]), gap)


def opposite(codes: Codes, alphabet: str) -> Codes:
    """Return the reverse complement. Outside DNA, a letter is its own complement."""
    backwards = codes[:-PADDING][::-1].tobytes()
    return _padded(backwards.translate(_COMPLEMENTS) if alphabet == "dna" else backwards, codes[-1])


def letter_count(codes: Codes) -> int:
    return codes.size - PADDING


def _padded(letters: bytes, gap: int) -> Codes:
    return np.frombuffer(letters + bytes([gap]) * PADDING, np.uint8)
