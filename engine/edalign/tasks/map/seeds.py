"""Seeds that prove: every place where a read could lose no more than a limit.

The loss of an alignment is the read's perfect score less its own. A read is cut into disjoint
k-mers, and one is whole if it is aligned as k perfect pairs in a row. A loss of L breaks only so
many, so of any t k-mers at least t less that many are whole, and the index has them close together.
Only stretches of the reference with that many hits need to be aligned.
"""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Codes, Integers, integer_fields
from edalign.core.graphs.links import first_at_least
from edalign.core.weights import Weights
from edalign.index.kmers import KmerIndex
from edalign.native.intrinsics import prefetch
from edalign.native.jit import helper, inline, int64, kernel

QUERY = integer_fields(
    "start",  # Among the codes of the reads.
    "length",
    "loss",
    "drift",  # The most letters that gaps within that loss can have.
)
STRETCH = integer_fields(
    "query",
    "low",  # On the fine axis; all that an alignment through its hits can touch.
    "high",
    "first_hit",
    "last_hit",
    "repeats",  # Whether it may hold a second place.
    "may_jump",  # Whether its hits are those near a junction of a long group.
)
Stretches = NDArray[Any]

EVERYWHERE = 1 << 40
NO_BASE = -1
TURNS = 4

_SHORTEST_SEED = 3
_OFFSET_BITS = 28
_OFFSETS = (1 << _OFFSET_BITS) - 1
_RARE = 16
"""A k-mer with no more hits than this is looked up even if the proof does not need it."""


class Losses(NamedTuple):
    """What the scores make a read lose, in their units."""

    opening: int
    extend: int
    letter: int
    """The least perfect score of a base, which is lost if it is inserted or clipped."""
    mismatch: int
    """The least loss of a base against a letter that it does not match perfectly."""
    local: bool


def losses_of(weights: Weights, local: bool) -> Losses:
    bases = weights.pairs[:4]
    shortfalls = perfect_scores(weights)[:4, None] - bases
    return Losses(
        opening=weights.opening,
        extend=weights.extend,
        letter=int(perfect_scores(weights)[:4].min()),
        mismatch=int(shortfalls[shortfalls > 0].min(initial=weights.largest * 2 + 1)),
        local=local,
    )


def perfect_scores(weights: Weights) -> Integers:
    """Return the most that each code of a read can add to a score."""
    return np.maximum(weights.pairs.max(axis=1), 0)


def base_sets(weights: Weights) -> Codes:
    """Return, for each code of the reference, a bit for each base that it matches perfectly."""
    perfect = weights.pairs[:4] == perfect_scores(weights)[:4, None]
    sets = np.zeros(256, np.uint8)
    sets[: perfect.shape[1]] = (1 << np.arange(4)) @ perfect
    return sets


def read_bases(weights: Weights) -> Integers:
    """Return the base that each code of a read scores as, or NO_BASE."""
    same = (weights.pairs[:, None] == weights.pairs[:4]).all(axis=2)
    return np.where(same.any(axis=1), same.argmax(axis=1), NO_BASE)


@lru_cache(maxsize=16)
def losses_per_two_kmers(losses: Losses, longest: int) -> Integers:
    """Return, for each k, the least loss for two broken k-mers.

    A mismatch or a deletion breaks one. An insertion of two letters may break two, and it takes k
    more letters to break each further one, as it does for a clipped end.
    """
    opening, extend, letter = losses.opening, losses.extend, losses.letter
    table = np.empty(longest + 1, np.int64)
    for k in range(longest + 1):
        further = k * (letter if losses.local else extend + letter)
        for_one = min(losses.mismatch, opening + extend, further)
        table[k] = min(2 * for_one, opening + 2 * (extend + letter))
    return table


class Seeder(NamedTuple):
    table: KmerIndex
    junctions: Integers
    codes: Codes
    bases: Integers
    per_two_kmers: Integers
    clipping: int
    """The least loss of a clipped letter, or -1 if no letter can be clipped."""
    kmers: Integers
    """For TURNS queries in turn, by seed: its k-mer, later its first entry; and its offset."""
    ranks: Integers
    hits: Integers
    seen: Integers
    """By offset, the place of its latest hit."""
    stretches: Stretches
    """Room for twice as many as `hits`."""


@kernel
def find_stretches(seeder: Seeder, queries: NDArray[Any], first: int, stop: int) -> tuple[int, int]:
    """Find stretches until there is no room. Return the next query, and how many were found.

    A query that seeds cannot help has one stretch, which is EVERYWHERE.
    """
    count, soon, later = 0, (0, 0, 0), (0, 0, 0)
    for number in range(first - 2, stop):
        # Seeds are cut two queries ahead and looked up one ahead, so that no fetch is waited for.
        (k, seeds, broken), soon = soon, later
        later = _choose_seeds(seeder, queries[min(number + 2, stop - 1)], (number + 2) % TURNS)
        for kmer in seeder.kmers[(number + 1) % TURNS, 0, : soon[1]]:
            prefetch(seeder.table.places, np.uint64(seeder.table.starts[kmer]))
        if number < first:
            continue
        query, kmers = queries[number], seeder.kmers[number % TURNS]
        hits, used = _look_up(seeder, kmers, k, seeds, broken) if seeds > broken else (-1, 0)
        if count and count + max(2 * hits, 1) > len(seeder.stretches):
            return number, count
        if hits < 0:
            _begin(seeder.stretches[count], number, -EVERYWHERE, EVERYWHERE)
            seeder.stretches[count].repeats, count = True, count + 1
        else:
            count = _gather(seeder, query, number, hits=hits, needed=used - broken, count=count)
            if len(seeder.junctions):
                count = _near_junctions(seeder, query, number, hits, used - broken, count)
    return stop, count


@inline
def _choose_seeds(seeder: Seeder, query: Any, turn: int) -> tuple[int, int, int]:
    """Cut the longest seeds of which some must be whole. Return k, their number and the broken."""
    k, seeds, broken, kmers = seeder.table.k + 1, 0, 0, seeder.kmers[turn]
    while seeds <= broken and k > _SHORTEST_SEED:
        k -= 1
        broken = _most_broken(seeder, query.loss, k)
        seeds = _cut_seeds(seeder, query, k, kmers) if query.length // k > broken else 0
    return k, seeds, broken


@inline
def _most_broken(seeder: Seeder, loss: int, k: int) -> int:
    """Clipping breaks the first k-mer from either end for the loss of a single letter."""
    least = seeder.per_two_kmers[k]
    broken = 2 * loss // least if least else EVERYWHERE
    for ends in range(1, 3 if least and seeder.clipping >= 0 else 0):
        if loss >= ends * seeder.clipping:
            broken = max(broken, 2 * (loss - ends * seeder.clipping) // least + ends)
    return broken


@inline
def _cut_seeds(seeder: Seeder, query: Any, k: int, kmers: Integers) -> int:
    """Cut as many k-mers of plain bases as fit, and start to fetch their entries."""
    codes, shift = seeder.codes[query.start :], 2 * (seeder.table.k - k)
    seeds = offset = 0
    while offset + k <= query.length:
        kmer = 0
        for letter in range(offset, offset + k):
            kmer = kmer << 2 | seeder.bases[codes[np.uint64(letter)]]  # NO_BASE makes it negative.
        if kmer >= 0:
            kmers[0, seeds], kmers[1, seeds] = kmer << shift, offset
            prefetch(seeder.table.starts, np.uint64(kmer << shift))
            seeds += 1
        offset += k if kmer >= 0 else 1
    return seeds


@inline
def _look_up(seeder: Seeder, kmers: Integers, k: int, seeds: int, broken: int) -> tuple[int, int]:
    """Sort the hits of the rarest seeds. Count them, or give -1, and count the seeds used."""
    index, ranks = seeder.table, seeder.ranks[:seeds]
    most = 0
    for seed in range(seeds):
        first = np.int64(index.starts[kmers[0, seed]])
        stop = np.int64(index.starts[kmers[0, seed] + (1 << 2 * (index.k - k))])
        kmers[0, seed], ranks[seed] = first, (stop - first) << _OFFSET_BITS | seed
        most = max(most, int64(stop - first))
    if most > _RARE or most * seeds > len(seeder.hits):  # Or else all are used, in any order.
        _sort(ranks)
    hits = used = 0
    for rank in ranks:
        seed, size = rank & _OFFSETS, rank >> _OFFSET_BITS
        first, offset = kmers[0, seed], kmers[1, seed]
        # Each further seed asks for one more hit of a stretch, which is worth a few more hits.
        if used > broken and (size > max(_RARE, hits // 2) or hits + size > len(seeder.hits)):
            break
        if hits + size > len(seeder.hits):
            return -1, 0
        for entry in range(size):
            seeder.hits[hits + entry] = (
                np.int64(index.places[first + entry]) << _OFFSET_BITS | offset
            )
        seeder.seen[offset] = -EVERYWHERE
        hits, used = hits + size, used + 1
    if hits >= used - broken:
        _sort(seeder.hits[:hits])
    return hits, used


@inline
def _gather(seeder: Seeder, query: Any, number: int, hits: int, needed: int, count: int) -> int:
    """Make stretches of the hits that have `needed` in all within the reach of one alignment."""
    reach, before, marked = query.length + query.drift, count, 0
    for hit in range(hits):
        place, offset = seeder.hits[hit] >> _OFFSET_BITS, seeder.hits[hit] & _OFFSETS
        last = hit + needed - 1
        if last < hits and (seeder.hits[last] >> _OFFSET_BITS) - place <= reach:
            marked = last + 1
        if hit >= marked:
            continue
        low, high = place - offset - query.drift - 1, place - offset + reach + 1
        stretch = seeder.stretches[max(count - 1, 0)]
        if count == before or low > stretch.high:
            stretch = seeder.stretches[count]
            _begin(stretch, number, low, high)
            stretch.first_hit, count = place, count + 1
        stretch.low, stretch.high = min(stretch.low, low), max(stretch.high, high)
        stretch.last_hit = place
        again = stretch.low <= seeder.seen[offset] < place
        stretch.repeats |= again or stretch.high - stretch.low > reach + 2 * query.drift + 2
        seeder.seen[offset] = place
    return count


@inline
def _near_junctions(
    seeder: Seeder, query: Any, number: int, hits: int, needed: int, count: int
) -> int:
    """An alignment that jumps has all its hits near junctions. If enough are, make stretches."""
    reach, before, near = query.length + query.drift + 1, count, 0
    for hit in seeder.hits[:hits]:
        place = hit >> _OFFSET_BITS
        junction = first_at_least(seeder.junctions, place - reach)
        if junction == len(seeder.junctions) or seeder.junctions[junction] > place + reach:
            continue
        if count == before or place > seeder.stretches[count - 1].high:
            _begin(seeder.stretches[count], number, place - reach, place)
            seeder.stretches[count].first_hit, count = place, count + 1
        stretch, near = seeder.stretches[count - 1], near + 1
        stretch.last_hit, stretch.high, stretch.may_jump = place, place + reach, True
    return count if near >= needed else before


@inline
def _begin(stretch: Any, number: int, low: int, high: int) -> None:
    stretch.query, stretch.repeats, stretch.may_jump = number, False, False
    stretch.low = stretch.first_hit = low
    stretch.high = stretch.last_hit = high


@helper
def _sort(values: Integers) -> None:
    """Shell's sort, which needs no memory and is an insertion sort for the usual few values."""
    step = 1
    while step < len(values) >> 3:
        step = step * 9 // 4 + 1
    while step:
        for place in range(step, len(values)):
            value = values[place]
            while place >= step and values[np.uint64(place - step)] > value:
                values[np.uint64(place)] = values[np.uint64(place - step)]
                place -= step
            values[np.uint64(place)] = value
        step = 0 if step == 1 else max(step * 4 // 9, 1)
