"""The codes that a covering compares.

Whatever no segment may contain becomes a sentinel: an ambiguity code, the boundary between two
records, and the end. The source and the target have different sentinels, so these never match.
"""

from collections.abc import Sequence

from edalign.core.columns.arrays import Codes
from edalign.core.encoding import Encoded
from edalign.index.words import PADDING

SOURCE_SENTINEL, TARGET_SENTINEL = 254, 255

_BASES = dict(zip(b"ACGTU", b"ACGTT", strict=True))
_ASCII = {code: code for code in range(128) if code != ord("\n")}
_TABLES = {
    (is_dna, sentinel): bytes(letters.get(code, sentinel) for code in range(256))
    for is_dna, letters in ((False, _ASCII), (True, _BASES))
    for sentinel in (SOURCE_SENTINEL, TARGET_SENTINEL)
}


def strand_codes(texts: Sequence[str], alphabet: str, sentinel: int, strands: str) -> list[Codes]:
    """Return the codes of the texts, end to end, on each of `strands`: `+` or `+-`.

    Outside DNA, a letter is its own complement.
    """
    size, table = sum(map(len, texts)) + len(texts), _TABLES[alphabet == "dna", sentinel]
    if alphabet != "dna" and "-" in strands:
        codes = Encoded([*texts, *(one[::-1] for one in reversed(texts))], "+", table, {}).codes
    else:
        codes = Encoded(texts, strands, table, {}).codes
    return [codes[side * size : (side + 1) * size - 1 + PADDING] for side in range(len(strands))]
