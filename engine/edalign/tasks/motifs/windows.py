"""The sequences in which a motif is sought, laid out so that a vector covers many windows."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, running_total
from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.errors import InputError
from edalign.tasks.motifs.motif import BASES
from edalign.text import plural

NO_BASE = len(BASES)
"""The code of N and the like, which differs from every base."""

_STRIDE = 64
"""The lanes of the widest vector. It is the same on every machine, and so are the results."""
_CODES = bytes("ACGT".find(chr(byte).replace("U", "T")) % (NO_BASE + 1) for byte in range(256))


class Windows(NamedTuple):
    """A window is named by the position of its first letter in `codes`."""

    codes: NDArray[np.int8]
    """For each sequence its strands, one after the other, and then padding."""
    is_window: NDArray[np.bool_]
    """Whether `width` letters of one strand begin at each position."""
    bounds: Integers
    """Sequence s has its windows in `bounds[s]:bounds[s + 1]`, a whole number of vectors."""
    width: int

    def letters_at(self, starts: Integers) -> NDArray[np.int8]:
        return self.codes[starts[:, None] + np.arange(self.width)]


def lay_out(records: Sequence[Record], width: int, strands: str) -> Windows:
    if len(records) < 2:
        raise InputError("a motif is sought in two or more sequences, and there are fewer")
    for record in records:
        if not record.is_solid:
            raise InputError(
                "a motif is sought in solid sequences, and this has groups", record.name
            )
        if len(record) < width:
            cause = f"it has {plural(len(record), 'letter')}, too few for a site of {width}"
            raise InputError(f"{cause}; leave it out, or lower --width", record.name)
    sequences = Sequences.of(records)
    encoded = sequences.coded_by(_CODES, strands)
    bounds = running_total(-(-sequences.lengths * len(strands) // _STRIDE) * _STRIDE)
    codes, is_window = np.full(bounds[-1] + width, NO_BASE, np.int8), np.zeros(bounds[-1], np.bool_)
    for turn, (starts, lengths) in enumerate(encoded.places):
        for start, length, place in zip(starts, lengths, bounds[:-1] + turn * lengths, strict=True):
            codes[place : place + length] = encoded.codes[start : start + length]
            is_window[place : place + length - width + 1] = True
    return Windows(codes, is_window, bounds, width)


def spell(word: NDArray[np.integer]) -> str:
    return "".join(BASES[code] for code in word.tolist())
