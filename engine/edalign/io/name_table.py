"""The kernel behind `DistinctNames`: a table of hashes, with linear probing."""

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Bytes, Integers
from edalign.core.columns.texts import Texts, read_only
from edalign.native.jit import helper, int64, kernel

Hashes = NDArray[np.uint64]

_FACTOR = np.uint64(0x9E3779B97F4A7C15)
_SLOT_BITS = 20


class NameTable:
    def __init__(self) -> None:
        self._slots, self._count = np.zeros(1 << _SLOT_BITS, np.uint64), 0

    def admit(self, names: Texts, keep: bool) -> bool:
        """Whether the names surely differ from each other and from those that were kept."""
        if 2 * (self._count + len(names)) > len(self._slots):
            return False
        self._count += len(names) * keep
        data, scratch = read_only(names.data), np.empty(len(names), np.uint64)
        starts, sizes = np.ascontiguousarray(names.starts), np.ascontiguousarray(names.sizes)
        return _admit(data, starts, sizes, scratch, self._slots, keep)


@kernel
def _admit(
    data: Bytes, starts: Integers, sizes: Integers, scratch: Hashes, slots: Hashes, keep: bool
) -> bool:
    """All are hashed first, so that the processor can wait for many slots at once."""
    for row in range(len(starts)):
        scratch[row] = _hash(data[starts[row] : starts[row] + sizes[row]])
    for row in range(len(starts)):
        slot = int64(scratch[row] >> np.uint64(64 - _SLOT_BITS))
        while slots[slot]:
            if slots[slot] == scratch[row]:
                return False
            slot = (slot + 1) % (1 << _SLOT_BITS)
        slots[slot], scratch[row] = scratch[row], slot
    if not keep:
        for taken in scratch:
            slots[taken] = 0
    return True


@helper
def _hash(name: Bytes) -> np.uint64:
    """It is never 0, which marks an empty slot."""
    hashed = np.uint64(1)
    for letter in name:
        hashed = (hashed ^ np.uint64(letter)) * _FACTOR
    return (hashed ^ hashed >> np.uint64(32)) * _FACTOR | np.uint64(1)
