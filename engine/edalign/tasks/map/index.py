"""The places of the k-mers of every spelling of a reference, in a direct table.

A k-mer is a number whose first letter is the highest, so all that begin with a shorter one lie
together, and the index serves any length up to its own. One that meets the end of its contig, or a
letter that matches no base, is filled up with A.

A place from which too many k-mers can be spelt is wild. It is left out of the table and listed, so
that it can stay a candidate for every read.
"""

from math import ceil, log
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from edalign.core.graph import SOLID, Layout
from edalign.core.links import first_at_least, steps_after
from edalign.dp.cigar import Codes
from edalign.dp.lanes.pairs import Integers
from edalign.native.intrinsics import prefetch
from edalign.native.jit import inline, int64, kernel
from edalign.progress import Monitor
from edalign.tasks.map.options import LARGEST_REFERENCE
from edalign.tasks.map.reference import Reference

Places = NDArray[np.uint32]

_SHORTEST_K, _LONGEST_K = 8, 13
_MOST_SPELLINGS = 4096, 64, 4, 1
"""The limit is the first of these under which the table keeps to `_ENTRIES_PER_LETTER`."""
_ENTRIES_PER_LETTER, _FREE_ENTRIES = 4, 1 << 24
_CODES_PER_CALL = 1 << 16
_AHEAD = 24
_ANY_BASE = 15
_PLACE, _SEGMENT, _LETTERS, _KMER = range(4)


class SeedIndex(NamedTuple):
    k: int
    starts: Places
    """The places of k-mer x are `places[starts[x] : starts[x + 1]]`."""
    places: Places
    """On the reference's axis."""
    wild: Integers
    """The first and the last place of each run of wild places."""

    @property
    def nbytes(self) -> int:
        return self.starts.nbytes + self.places.nbytes


class _Speller(NamedTuple):
    codes: Codes
    graph: Layout
    axis: Integers
    base_sets: Codes
    """For each code, a bit for each base that it matches perfectly."""
    k: int
    most: int
    stack: Integers
    """The spellings that are under way: _PLACE, _SEGMENT, _LETTERS and _KMER."""
    kmers: Integers
    places: Integers
    """The entries that one call has found. A wild place has the k-mer -1."""


def build_index(reference: Reference, base_sets: Codes, monitor: Monitor) -> SeedIndex:
    """Count the k-mers, and then spell them all again to put each in its place."""
    letters = int(reference.graph.bounds[-1])
    k = min(max(ceil(log(letters, 4)), _SHORTEST_K), _LONGEST_K)
    room = min(_ENTRIES_PER_LETTER * letters + _FREE_ENTRIES, LARGEST_REFERENCE)
    widest = int(np.diff(reference.graph.link_bounds).max()) + 1
    for most in _MOST_SPELLINGS:
        speller = _Speller(
            codes=reference.codes,
            graph=reference.graph,
            axis=reference.axis,
            base_sets=base_sets,
            k=k,
            most=most,
            stack=np.empty((4 * k + most + widest, 4), np.int64),
            kmers=np.empty(_CODES_PER_CALL + most + _AHEAD, np.int64),
            places=np.empty(_CODES_PER_CALL + most, np.int64),
        )
        index = SeedIndex(
            k, np.zeros(4**k + 1, np.uint32), np.empty(0, np.uint32), np.empty(0, int)
        )
        entries, wild = _go_through(speller, index, room, monitor)
        if entries <= room:
            break
    np.cumsum(index.starts, out=index.starts)
    index = index._replace(places=np.empty(max(entries, 1), np.uint32))
    _go_through(speller, index, room, monitor)
    return index._replace(wild=_runs(wild, gap=k))


def _go_through(
    speller: _Speller, index: SeedIndex, room: int, monitor: Monitor
) -> tuple[int, Integers]:
    """Return the number of entries and the wild places. An index with no places yet counts."""
    letters, filling = int(speller.graph.bounds[-1]), len(index.places) > 0
    place, entries, wild = letters, 0, []
    while place > 0 and entries <= room:
        monitor.report("indexing", letters * (1 + filling) - place, 2 * letters)
        place, count, wild_count = _spell(speller, index, place)
        entries += count - wild_count
        if wild_count:
            wild.append(speller.places[:count][speller.kmers[:count] < 0])
    return entries, np.concatenate([*wild, np.empty(0, np.int64)])


def _runs(places: Integers, gap: int) -> Integers:
    if not len(places := np.unique(places)):
        return np.empty((0, 2), np.int64)
    apart = np.diff(places) > gap
    return np.column_stack((places[np.r_[True, apart]], places[np.r_[apart, True]]))


@kernel
def _spell(speller: _Speller, index: SeedIndex, stop: int) -> tuple[int, int, int]:
    """Enter the k-mers that start before `stop`, going back until the buffers are full.

    Return where to go on from, the entries, and how many of those are wild.
    """
    bounds, k = speller.graph.bounds, speller.k
    count = wild = 0
    while stop > 0 and count < _CODES_PER_CALL:
        segment = first_at_least(bounds, stop) - 1
        after = segment + 1
        if speller.graph.groups[segment] != SOLID:
            after = steps_after(speller.graph, segment)[0] >> 1
        shift, last = speller.axis[segment] - bounds[segment], speller.axis[after]
        # `kmer` is the only spelling of the `plain` letters from the place on.
        kmer = plain = 0
        was_wild = False
        while stop > bounds[segment] and count < _CODES_PER_CALL:
            stop -= 1
            bases = speller.base_sets[speller.codes[np.uint64(stop)]]
            if bases == 0:
                kmer, plain = 0, k
                continue
            plain = 0 if bases & bases - 1 else plain + 1
            kmer = (trailing_zeros(int64(bases)) << 2 * k - 2) | kmer >> 2
            speller.kmers[count], found = kmer, 1
            if plain < k:
                # A letter of any base more and any letter fewer cannot make fewer spellings.
                stays_wild = was_wild and bases == _ANY_BASE
                found = 0 if stays_wild else _spell_from(speller, stop, segment, count)
            was_wild = found == 0
            if was_wild:
                speller.kmers[count], found, wild = -1, 1, wild + 1
            for entry in range(count, count + found):
                speller.places[entry] = min(stop + shift, last)
            count += found
    _enter(speller, index, count)
    return stop, count, wild


@inline
def _spell_from(speller: _Speller, place: int, segment: int, count: int) -> int:
    """Add the k-mers from one place to the first `count`. Return how many, or 0 if too many."""
    stack, graph, found = speller.stack, speller.graph, 0
    depth = _push(stack, 0, place, segment, letters=0, kmer=0)
    while depth:
        depth -= 1
        place, segment = stack[depth, _PLACE], stack[depth, _SEGMENT]
        letters, kmer = stack[depth, _LETTERS], stack[depth, _KMER]
        at_end, steps = place == graph.bounds[segment + 1], steps_after(graph, segment)
        if letters < speller.k and at_end and len(steps):
            if found + depth + len(steps) > speller.most:
                return 0
            for step in steps:
                depth = _push(stack, depth, graph.bounds[step >> 1], step >> 1, letters, kmer)
            continue
        bases = speller.base_sets[speller.codes[place]] if letters < speller.k and not at_end else 0
        for base in range(4):
            if bases >> base & 1:
                depth = _push(stack, depth, place + 1, segment, letters + 1, kmer << 2 | base)
        if bases == 0:
            speller.kmers[count + found], found = kmer << 2 * (speller.k - letters), found + 1
        if found + depth > speller.most:
            return 0
    return found


@inline
def _push(stack: Integers, depth: int, place: int, segment: int, letters: int, kmer: int) -> int:
    stack[depth, _PLACE], stack[depth, _SEGMENT] = place, segment
    stack[depth, _LETTERS], stack[depth, _KMER] = letters, kmer
    return depth + 1


@inline
def _enter(speller: _Speller, index: SeedIndex, count: int) -> None:
    """Count the entries or, once `starts` holds where each k-mer's end, fill from there down."""
    for entry in range(count):
        prefetch(index.starts, np.uint64(speller.kmers[entry + _AHEAD]))
        kmer = speller.kmers[entry]
        if kmer >= 0 and len(index.places):
            index.starts[kmer] -= 1
            index.places[index.starts[kmer]] = speller.places[entry]
        elif kmer >= 0:
            index.starts[kmer] += 1
