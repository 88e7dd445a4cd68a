"""The index of k-mers: where each one starts, in a sequence or in any spelling of a graph.

A k-mer has a key, which is made from the digits of its letters, and the key has a slot, which lists
places. There are two ways to address the slots.

- Directly, for a short k. The key is the number with those digits, the first the highest, and is
  its own slot. All k-mers that begin with a shorter one lie together, so the index serves any
  length up to k. One that is cut short, by an end or by a letter with no digit, is filled with 0s.
- By a hash, for a long k. A slot may list several k-mers, so the caller compares the letters.
  One that is cut short is left out.

K-mers are sampled at the first letter of each segment and then at every `step`-th. So any
`k + step - 1` letters of a spelling hold a whole sampled k-mer.

A place from which too many k-mers can be spelt is wild. It is in no slot, and is listed apart.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from edalign.core.columns.arrays import Codes, Integers
from edalign.core.graph import Layout, solid_layout
from edalign.native.intrinsics import count_ones, prefetch
from edalign.native.jit import inline, kernel
from edalign.progress import Monitor

Places = NDArray[np.uint32]

NO_DIGIT = -1
MOST_ENTRIES = 2**32 - 1

_OWN_DIGITS = np.arange(256)
_MOST_SPELLINGS = 4096, 64, 4, 1
"""A place is wild beyond the first of these under which the index keeps to its room."""
_KEY_BITS = 48
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_FILTER_BITS = np.bitwise_or.reduce(
    [1 << (np.arange(1, 1025) * 0x9E3779B1 >> shift & 31) for shift in (12, 17, 22, 27)]
).astype(np.uint32)
"""Scattered ways to set up to four bits. Looking one up is quicker than choosing the four."""
_ENTRIES_AT_ONCE = 256
"""So many slots are fetched while their k-mers are spelt, and are then written together."""
_WORK_PER_CALL = 1 << 18
_SEGMENT, _AT, _LETTERS, _KEY = range(4)
_NO_RUNS = np.empty((0, 2), np.int64)


class KmerIndex(NamedTuple):
    """Numbers and flat arrays only, so that kernels take it and a file could hold it."""

    k: int
    step: int
    base: int
    """The number of digits, if the slots are addressed directly."""
    shift: int
    """How many bits a hashed key moves for each letter, or else 0."""
    starts: Places
    """Slot x lists `places[starts[x] : starts[x + 1]]`, in the order of the codes."""
    places: Places
    filters: NDArray[np.uint32]
    """For each hashed slot, a Bloom filter of its k-mers. Most look-ups that fail end here."""
    wild: Integers
    """The first and the last place of each run of wild places."""

    @property
    def nbytes(self) -> int:
        return self.starts.nbytes + self.places.nbytes + self.filters.nbytes


class Spellings(NamedTuple):
    """What is indexed: a sorted graph, and the places that its letters have."""

    codes: Codes
    graph: Layout
    first_places: Integers
    highest_places: Integers
    """Letter n of segment s has the place `min(first_places[s] + n, highest_places[s])`."""

    @classmethod
    def of_sequence(cls, codes: Codes) -> "Spellings":
        """One segment, in which a letter's place is its index."""
        graph = solid_layout(len(codes))
        return cls(codes, graph, first_places=graph.bounds[:1], highest_places=graph.bounds[1:])


class _Speller(NamedTuple):
    text: Spellings
    digits: Integers
    powers: Integers
    """Of the base, from 0 to k."""
    most: int
    stack: Integers
    """The spellings that are under way: _SEGMENT, _AT, _LETTERS and _KEY."""
    slots: Integers
    places: Integers
    """The entries that wait to be written."""


def digits_of_sets(sets: Codes) -> Integers:
    """Return `digits` for codes that each stand for a set of digits, given as one bit for each.

    A code with no digit or with several is negative: the complement of its bits.
    """
    masks = sets.tolist()
    return np.array([mask.bit_length() - 1 if mask.bit_count() == 1 else ~mask for mask in masks])


def direct_index(
    text: Spellings,
    digits: Integers,
    monitor: Monitor,
    *,
    k: int,
    base: int,
    step: int = 1,
    room: int = MOST_ENTRIES,
) -> KmerIndex:
    """Index by `base ** k` slots. `digits` has one for each code, or NO_DIGIT.

    Where codes or links give many spellings, places turn wild until there are at most `room`
    entries, or only one for each place.
    """
    return _build(text, digits, monitor, k, step, base=base, shift=0, slots=base**k, room=room)


def hashed_index(
    text: Spellings,
    monitor: Monitor,
    *,
    k: int,
    slot_bits: int,
    step: int = 1,
    digits: Integers = _OWN_DIGITS,
    shift: int | None = None,
) -> KmerIndex:
    """Index by `2 ** slot_bits` slots. Unless `digits` are given, each code is its own."""
    shift, slots = shift or _KEY_BITS // k, 1 << slot_bits
    return _build(text, digits, monitor, k, step, base=0, shift=shift, slots=slots)


def kmer_hashes(codes: Codes, k: int, shift: int) -> Integers:
    """Return the hash of each k-mer. It has 31 bits, of which the lowest are a slot."""
    hashes = np.empty(max(len(codes) - k + 1, 0), np.int64)
    _hash_all(codes, k, shift, hashes)
    return hashes


@kernel
def _hash_all(codes: Codes, k: int, shift: int, hashes: Integers) -> None:
    key = 0
    for end in range(len(codes)):
        key = rolled(key, codes[end], shift)
        if end >= k - 1:
            hashes[end - k + 1] = _hash(_scrambled(key, k, shift))


@inline
def rolled(key: int, digit: int, shift: int) -> int:
    """Add a letter to a hashed key. Digits may overlap, and only the last k letters count."""
    return key << shift ^ digit


@inline
def slot_of(index: KmerIndex, key: int) -> np.uint64:
    """Return the slot of a hashed key."""
    return _hash(_scrambled(key, index.k, index.shift)) & np.uint64(len(index.filters) - 1)


@inline
def may_hold(index: KmerIndex, key: int) -> bool:
    """Whether the slot of a hashed key may list its k-mer. It is seldom wrongly true."""
    bits = _filter_bits(index, key)
    return bool(index.filters[slot_of(index, key)] & bits == bits)


@inline
def _scrambled(key: int, k: int, shift: int) -> np.uint64:
    return np.uint64(key & (1 << k * shift) - 1) * _GOLDEN


@inline
def _hash(scrambled: np.uint64) -> np.uint64:
    return scrambled >> np.uint64(33)


@inline
def _filter_bits(index: KmerIndex, key: int) -> int:
    """Choose by the part of the scrambled key that lies just below the hash."""
    spare = _scrambled(key, index.k, index.shift) >> np.uint64(23)
    return _FILTER_BITS[spare & np.uint64(len(_FILTER_BITS) - 1)]


def _build(
    text: Spellings,
    digits: Integers,
    monitor: Monitor,
    k: int,
    step: int,
    *,
    base: int,
    shift: int,
    slots: int,
    room: int = MOST_ENTRIES,
) -> KmerIndex:
    """A counting sort: count each slot's k-mers, and spell them all again to list their places.

    Meanwhile the wild places have a slot of their own, the last.
    """
    has_choices = len(text.graph.links) > 0 or digits.min() < NO_DIGIT
    for most in _MOST_SPELLINGS if has_choices else (1,):
        slots_waiting, places_waiting = np.empty((2, _ENTRIES_AT_ONCE + most), np.int64)
        speller = _Speller(
            text=text,
            digits=digits,
            powers=base ** np.arange(k + 1),
            most=most,
            stack=np.empty((most, 4), np.int64),
            slots=slots_waiting,
            places=places_waiting,
        )
        starts, filters = np.zeros(slots + 3, np.uint32), np.zeros(slots if shift else 0, np.uint32)
        index = KmerIndex(k, step, base, shift, starts, starts[:0], filters, _NO_RUNS)
        if (entries := _go_through(speller, index, room, monitor)) <= room:
            break
    _add_up(starts)
    places = np.empty(entries, np.uint32)
    _go_through(speller, index._replace(places=places), room, monitor)
    wild = _runs(places[starts[slots] :], gap=k)
    places.resize(starts[slots], refcheck=False)
    return KmerIndex(k, step, base, shift, starts[: slots + 1], places, filters, wild)


def _go_through(speller: _Speller, index: KmerIndex, room: int, monitor: Monitor) -> int:
    """Return the number of entries. An index that has no places yet only counts them."""
    letters, filling = int(speller.text.graph.bounds[-1]), len(index.places) > 0
    segment = at = entries = 0
    while at < letters and (entries <= room or speller.most == 1):
        monitor.report("indexing", letters * filling + at, 2 * letters)
        segment, at, count = _spell(speller, index, segment, at, _WORK_PER_CALL)
        entries += count
    return entries


def _runs(places: Places, gap: int) -> Integers:
    if not len(places):
        return _NO_RUNS
    ordered = np.sort(places).astype(np.int64)
    apart = np.diff(ordered) > gap
    return np.column_stack((ordered[np.r_[True, apart]], ordered[np.r_[apart, True]]))


@kernel
def _add_up(counts: Places) -> None:
    total = 0
    for slot in range(len(counts)):
        total += counts[slot]
        counts[slot] = total


@kernel
def _spell(
    speller: _Speller, index: KmerIndex, segment: int, at: int, work: int
) -> tuple[int, int, int]:
    """Enter about `work` k-mers from `codes[at]` on. Return where to go on, and their number."""
    text, digits, k = speller.text, speller.digits, index.k
    entries = waiting = skipped = 0
    while at < text.graph.bounds[-1] and entries + skipped < work:
        stop, highest = text.graph.bounds[segment + 1], text.highest_places[segment]
        offset = text.first_places[segment] - text.graph.bounds[segment]
        # Invariant: `key` holds the letters from `at` to `ahead`, each of which has one digit.
        ahead, key = at, 0
        while at < stop and entries + skipped < work:
            ahead, key = _read(speller, index, ahead, min(at + k, stop), key)
            first, stride = at + offset, 0
            if ahead == at + k:
                found, key = _hold_plain_run(speller, index, at, stop, key, waiting)
                at, stride = at + (found - 1) * index.step, index.step
                ahead = at + k
            elif digits[text.codes[at]] == NO_DIGIT:
                found, skipped = 0, skipped + 1
            else:
                found = _hold_spellings(speller, index, segment, ahead, ahead - at, key, waiting)
            for entry in range(found):
                speller.places[np.uint64(waiting + entry)] = min(first + entry * stride, highest)
            waiting, entries = waiting + found, entries + found
            if waiting >= _ENTRIES_AT_ONCE:
                waiting = _write(speller, index, waiting)
            if index.step > 1 or ahead == at:
                ahead, key = at + index.step, 0
            else:
                key -= digits[text.codes[at]] * speller.powers[ahead - at - 1] * (not index.shift)
            at += index.step
        if at >= stop:
            segment, at = segment + 1, stop
    _write(speller, index, waiting)
    return segment, at, entries


@inline
def _hold_plain_run(
    speller: _Speller, index: KmerIndex, at: int, stop: int, key: int, waiting: int
) -> tuple[int, int]:
    """Hold the k-mer at `at`, whose key is given, and the next ones that have one spelling too.

    Return their number and the last key. Most of a text passes through these two loops.
    """
    codes, digits, k, step = speller.text.codes, speller.digits, index.k, index.step
    found, most = 1, min((stop - k - at) // step + 1, _ENTRIES_AT_ONCE - waiting)
    _hold(speller, index, waiting, key)
    fresh = min(step, k)
    while index.shift and found < most:
        first, added, signs = at + found * step + k - fresh, 0, 0
        for letter in range(fresh):
            digit = digits[codes[np.uint64(first + letter)]]
            added, signs = rolled(added, digit, index.shift), signs | digit
        if signs < 0:
            break
        key = rolled(key, added, fresh * index.shift)
        _hold(speller, index, waiting + found, key)
        found += 1
    top = speller.powers[k]
    while not index.shift and step == 1 and found < most:
        digit = digits[codes[np.uint64(at + found + k - 1)]]
        if digit < 0:
            break
        key = key * index.base + (digit - digits[codes[np.uint64(at + found - 1)]] * top)
        _hold(speller, index, waiting + found, key)
        found += 1
    return found, key


@inline
def _read(speller: _Speller, index: KmerIndex, at: int, stop: int, key: int) -> tuple[int, int]:
    """Add letters to a key while each has one digit. Return where they end, and the key."""
    while at < stop:
        digit = speller.digits[speller.text.codes[np.uint64(at)]]
        if digit < 0:
            break
        at, key = at + 1, _extended(index, key, digit)
    return at, key


@inline
def _extended(index: KmerIndex, key: int, digit: int) -> int:
    return rolled(key, digit, index.shift) if index.shift else key * index.base + digit


@inline
def _hold_spellings(
    speller: _Speller, index: KmerIndex, segment: int, at: int, letters: int, key: int, waiting: int
) -> int:
    """Hold every k-mer that goes on from these first `letters`. Return how many entries wait.

    A wild place has one.
    """
    text, stack, k = speller.text, speller.stack, index.k
    if _is_too_ambiguous(speller, at, min(at + k - letters, text.graph.bounds[segment + 1])):
        return _hold_wild(speller, index, waiting)
    found, spellings = 0, 1
    depth = _push(stack, 0, segment, at, letters, key)
    while depth:
        depth -= 1
        segment, start = stack[depth, _SEGMENT], stack[depth, _AT]
        letters, key = stack[depth, _LETTERS], stack[depth, _KEY]
        stop = text.graph.bounds[segment + 1]
        at, key = _read(speller, index, start, min(start + k - letters, stop), key)
        letters += at - start
        # The spelling forks at the end of its segment, or at a code with several digits.
        first_link = stop_link = choices = 0
        if letters < k and at == stop:
            links = text.graph.link_bounds
            first_link, stop_link = links[2 * segment], links[2 * segment + 1]
        elif letters < k:
            choices = ~speller.digits[text.codes[at]]
        forks = stop_link - first_link + count_ones(choices)
        spellings += max(forks - 1, 0)
        if spellings > speller.most:
            return _hold_wild(speller, index, waiting)
        for step in text.graph.links[first_link:stop_link]:
            depth = _push(stack, depth, step >> 1, text.graph.bounds[step >> 1], letters, key)
        while choices:
            digit, choices = trailing_zeros(choices), choices & choices - 1
            depth = _push(stack, depth, segment, at + 1, letters + 1, _extended(index, key, digit))
        if not forks and (letters == k or not index.shift):
            _hold(speller, index, waiting + found, key * speller.powers[k - letters])
            found += 1
    return found


@inline
def _is_too_ambiguous(speller: _Speller, start: int, stop: int) -> bool:
    """Whether these codes alone have too many spellings. It spares spelling out a run of N."""
    spellings = 1
    for at in range(start, stop):
        digit = speller.digits[speller.text.codes[np.uint64(at)]]
        spellings *= count_ones(~digit) if digit < 0 else 1
        if spellings > speller.most:
            return True
    return False


@inline
def _push(stack: Integers, depth: int, segment: int, at: int, letters: int, key: int) -> int:
    stack[depth, _SEGMENT], stack[depth, _AT] = segment, at
    stack[depth, _LETTERS], stack[depth, _KEY] = letters, key
    return depth + 1


@inline
def _hold(speller: _Speller, index: KmerIndex, entry: int, key: int) -> None:
    """Let a k-mer wait to be written, and start to fetch its slot."""
    slot = slot_of(index, key) if index.shift else np.uint64(key)
    speller.slots[np.uint64(entry)] = slot
    prefetch(index.starts, slot)
    if index.shift and not len(index.places):
        index.filters[slot] |= _filter_bits(index, key)


@inline
def _hold_wild(speller: _Speller, index: KmerIndex, entry: int) -> int:
    speller.slots[entry] = len(index.starts) - 3
    return 1


@inline
def _write(speller: _Speller, index: KmerIndex, waiting: int) -> int:
    """Count the entries that wait, or list their places. None waits then, so return 0.

    Slot x is counted in `starts[x + 2]`. Once those are added up, `starts[x + 1]` is where x
    begins, and listing its places moves that on to where x + 1 does.
    """
    slots, starts = speller.slots, index.starts
    if not len(index.places):
        for entry in range(waiting):
            starts[np.uint64(slots[entry] + 2)] += 1
        return 0
    for entry in range(waiting):
        after = np.uint64(slots[entry] + 1)
        slots[entry] = starts[after]
        starts[after] += 1
        prefetch(index.places, np.uint64(slots[entry]))
    for entry in range(waiting):
        index.places[np.uint64(slots[entry])] = speller.places[entry]
    return 0
