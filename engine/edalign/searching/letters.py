"""Letters as arrays, and which of them a long text holds."""

import ctypes

import numpy as np
from numpy.typing import NDArray

from edalign.native.jit import kernel
from edalign.searching.vectors import BLOCK, places_of

Letters = NDArray[np.uint8]

_BASES = tuple(b"ACGT")
_WORTH_SHARING = 1 << 16
_address_of = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object)(
    ("PyUnicode_AsUTF8", ctypes.pythonapi)
)


def as_letters(text: str) -> Letters:
    """Return ASCII text as a read-only array.

    A long one is not copied: fresh memory for a genome costs as much as a search through it.
    """
    if len(text) < _WORTH_SHARING:
        return np.frombuffer(text.encode(), np.uint8)
    buffer = (ctypes.c_uint8 * len(text)).from_address(_address_of(text))
    vars(buffer)["owner"] = text  # The array keeps the buffer alive, and the buffer the text.
    return np.frombuffer(memoryview(buffer).toreadonly(), np.uint8)


def distinct(letters: Letters) -> bytes:
    """Return each letter once, in order. On DNA this runs at the speed of memory."""
    seen = np.zeros(256, np.bool_)
    _mark(letters, seen)
    return bytes(np.flatnonzero(seen).tolist())


@kernel
def _mark(letters: Letters, seen: NDArray[np.bool_]) -> None:
    for start in range(0, len(letters), BLOCK):
        known = 0
        if start + BLOCK <= len(letters):
            for base in _BASES:
                known |= places_of(letters, start, base) if seen[base] else 0
        if known != -1:
            for place in range(start, min(start + BLOCK, len(letters))):
                seen[letters[place]] = True
