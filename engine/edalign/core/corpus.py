"""Sequences end to end as their own bytes, for the scans that read each letter once.

Those do not go through the encoder, whose copy of a genome would add a fifth to a search of it.
"""

import ctypes
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, range_containing
from edalign.core.graph import Layout
from edalign.core.graphs.links import letters_in, steps_after, steps_before
from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.native.intrinsics import address_of, broadcast
from edalign.native.jit import kernel

Letters = NDArray[np.uint8]

WORD = 64
"""One machine word of bits stands for this many letters."""

_BASES = tuple(b"ACGT")
_WORTH_SHARING = 1 << 16
_utf8_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object)(
    ("PyUnicode_AsUTF8", ctypes.pythonapi)
)


class Corpus:
    """A position is an index into `letters`, which has all segments of all records."""

    def __init__(self, records: Sequence[Record]) -> None:
        self.records, texts = records, [record.letters for record in records]
        self.joined = "".join(texts)
        self.letters = as_letters(self.joined)
        self.symbols = distinct_letters(self.letters)
        self.starts = np.array([0, *accumulate(map(len, texts))])
        """The first position of each record, and then their number."""
        self.elastic = [number for number, record in enumerate(records) if not record.is_solid]
        """The records that are not solid."""

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.records,)

    @property
    def graph(self) -> Layout:
        return self._layout[0]

    @property
    def first_segments(self) -> Integers:
        """The first segment of each record, and then their number."""
        return self._layout[1]

    @cached_property
    def _layout(self) -> tuple[Layout, Integers]:
        return Sequences.of(self.records).layout

    @cached_property
    def live_segments(self) -> int:
        """Every link lies within so many segments in a row, so a scan needs no more states.

        The buffers of `dp.nodes` are fewer, but their plan takes 350 bytes for each variant.
        """
        if not self.elastic:
            return 1
        link_bounds, links = self.graph.link_bounds, self.graph.links
        linked = np.flatnonzero(link_bounds[1::2] > link_bounds[:-1:2])
        return int(((links[link_bounds[2 * linked + 1] - 1] >> 1) - linked).max(initial=0)) + 1

    def margins(self, positions: Integers) -> tuple[Integers, Integers]:
        """Return the fewest letters that its record can have before each position, and after it."""
        bounds, (before, after) = self.graph.bounds, self._shortest_walks
        segments = range_containing(bounds, positions)
        return (
            before[segments] + positions - bounds[segments],
            after[segments] + bounds[segments + 1] - positions - 1,
        )

    @cached_property
    def _shortest_walks(self) -> tuple[Integers, Integers]:
        before, after = np.zeros((2, len(self.graph.groups)), np.int64)
        if self.elastic:
            _measure_walks(self.graph, before, after)
        return before, after


@kernel
def _measure_walks(graph: Layout, before: Integers, after: Integers) -> None:
    """Write the fewest letters from a source to each segment, and from there to a sink."""
    for early in range(len(before)):
        late = len(before) - 1 - early
        for link, step in enumerate(steps_before(graph, early)):
            letters = before[step >> 1] + letters_in(graph, step >> 1)
            before[early] = min(before[early], letters) if link else letters
        for link, step in enumerate(steps_after(graph, late)):
            letters = after[step >> 1] + letters_in(graph, step >> 1)
            after[late] = min(after[late], letters) if link else letters


def as_letters(text: str) -> Letters:
    """Return ASCII text as a read-only array.

    A long one is not copied: fresh memory for a genome costs as much as a search through it.
    """
    if len(text) < _WORTH_SHARING:
        return np.frombuffer(text.encode(), np.uint8)
    buffer = (ctypes.c_uint8 * len(text)).from_address(_utf8_address(text))
    vars(buffer)["owner"] = text  # The array keeps the buffer alive, and the buffer the text.
    return np.frombuffer(memoryview(buffer).toreadonly(), np.uint8)


def distinct_letters(letters: Letters) -> bytes:
    """Return each letter once, in order. On DNA this runs at the speed of memory."""
    seen = np.zeros(256, np.bool_)
    _mark_seen(letters, seen)
    return bytes(seen.nonzero()[0].tolist())


@kernel
def _mark_seen(letters: Letters, seen: NDArray[np.bool_]) -> None:
    for start in range(0, len(letters), WORD):
        known = 0
        if start + WORD <= len(letters):
            for base in _BASES:
                known |= positions_of(letters, start, base) if seen[base] else 0
        if known != -1:
            for position in range(start, min(start + WORD, len(letters))):
                seen[letters[position]] = True


@intrinsic
def positions_of(_: Any, text: Any, offset: Any, letter: Any) -> Any:
    """Return a word with bit k set where `text[offset + k]` is `letter`, for a whole word."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        letters_type = ir.VectorType(ir.IntType(8), WORD)
        address = address_of(context, builder, text, args[0], args[1], letters_type)
        copies = broadcast(builder, args[2], WORD)
        equal = builder.icmp_unsigned("==", builder.load(address, align=1), copies)
        return builder.bitcast(equal, ir.IntType(WORD))

    return types.int64(text, types.intp, types.uint8), emit
