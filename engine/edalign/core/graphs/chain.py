"""The graph of a sequence or an ED-string. This module loads numba.

A solid sequence is one segment. An ED-string is a chain: a solid segment, and after it for each
group its alternatives and another solid segment. A solid segment may be empty, so a chain has one
source and one sink, and two adjacent groups need no link for each pair of their alternatives.
"""

from weakref import WeakKeyDictionary

import numpy as np

from edalign.core.columns.arrays import Bytes, Flags, Integers
from edalign.core.graph import NO_ALTERNATIVE, SOLID, Graph, Layout, solid_layout
from edalign.core.records.edstring import EDString
from edalign.core.weights import SET_SYMBOL
from edalign.native.jit import helper, kernel

_BASES = 4
_BASE_OF = np.array(["ACGT".find(chr(letter)) for letter in range(256)])

_CHAINS: WeakKeyDictionary[EDString, dict[bool, Graph]] = WeakKeyDictionary()
"""A cache, since many reads are often aligned to one ED-string."""


def graph_of(sequence: str | EDString, fold: bool = False) -> Graph:
    """Most variants are groups of single bases, and folded they cost no more than a letter."""
    if isinstance(sequence, str):
        return Graph(sequence, solid_layout(len(sequence)))
    known = _CHAINS.setdefault(sequence, {})
    if fold not in known:
        known[fold] = _chain(sequence, fold)
    return known[fold]


def _chain(sequence: EDString, fold: bool) -> Graph:
    text = np.frombuffer(bytearray(sequence.letters, "ascii"), np.uint8)
    bounds, firsts = sequence.bounds, sequence.firsts
    is_fold = np.zeros(len(firsts) - 1, np.bool_)
    folds, groups, alternatives = _survey(text, bounds, firsts, fold, is_fold)
    segments = groups + alternatives + 1
    layout = Layout(
        bounds=np.empty(segments + 1, np.int64),
        link_bounds=np.zeros(2 * segments + 1, np.int64),
        links=np.empty(4 * alternatives, np.int64),
        offsets=np.empty(segments, np.int64),
        groups=np.empty(segments, np.int64),
        alternatives=np.empty(segments, np.int64),
        fold_places=np.empty(folds, np.int64),
        fold_groups=np.empty(folds, np.int64),
        fold_alternatives=np.empty((folds, _BASES), np.int64),
    )
    size = _lay_out(text, bounds, firsts, is_fold, layout)
    return Graph(str(text[:size].data, "latin-1") if folds else sequence.letters, layout)


@kernel
def _survey(
    text: Bytes, bounds: Integers, firsts: Integers, fold: bool, is_fold: Flags
) -> tuple[int, int, int]:
    """Mark the folds. Count them, the groups that are left, and the alternatives of those."""
    folds = groups = alternatives = 0
    for part in range(len(is_fold)):
        first, stop = firsts[part], firsts[part + 1]
        if stop - first == 1:
            continue
        is_fold[part] = fold
        for piece in range(first, stop):
            if bounds[piece + 1] - bounds[piece] != 1 or _BASE_OF[text[bounds[piece]]] < 0:
                is_fold[part] = False
        if is_fold[part]:
            folds += 1
        else:
            groups, alternatives = groups + 1, alternatives + stop - first
    return folds, groups, alternatives


@kernel
def _lay_out(
    text: Bytes, bounds: Integers, firsts: Integers, is_fold: Flags, layout: Layout
) -> int:
    """Fill the layout, and fold the text in place. Return the letters that are left."""
    # `solid` is the segment that is growing, which `entering` alternatives lead to.
    solid = entering = group = fold = dropped = offset = 0
    _describe(layout, solid, start=0, offset=0, group=SOLID, alternative=0)
    for part in range(len(is_fold)):
        first, stop = firsts[part], firsts[part + 1]
        start, count = bounds[first], stop - first
        offset_after = offset + bounds[first + 1] - start
        if is_fold[part]:
            layout.fold_places[fold], layout.fold_groups[fold] = start - dropped, group
            text[start - dropped] = _fold(text[start : start + count], layout, fold)
            fold, dropped = fold + 1, dropped + count - 1
        else:
            for place in range(start, bounds[stop] if dropped else start):
                text[np.uint64(place - dropped)] = text[np.uint64(place)]
        if count > 1 and not is_fold[part]:
            following = solid + count + 1
            _link(layout, solid, before=solid - entering, after=solid + 1, counts=(entering, count))
            for taken in range(count):
                segment = solid + 1 + taken
                _describe(layout, segment, bounds[first + taken] - dropped, offset, group, taken)
                _link(layout, segment, before=solid, after=following, counts=(1, 1))
            _describe(layout, following, bounds[stop] - dropped, offset_after, SOLID, 0)
            solid, entering = following, count
        group, offset = group + (count > 1), offset_after
    _link(layout, solid, before=solid - entering, after=solid + 1, counts=(entering, 0))
    layout.bounds[-1] = len(text) - dropped
    return len(text) - dropped


@helper
def _fold(bases: Bytes, layout: Layout, fold: int) -> int:
    """Note the first alternative that is each base, and return the symbol of them all."""
    symbol = SET_SYMBOL
    layout.fold_alternatives[fold] = NO_ALTERNATIVE
    for taken in range(len(bases) - 1, -1, -1):
        base = _BASE_OF[bases[taken]]
        layout.fold_alternatives[fold, base], symbol = taken, symbol | 1 << base
    return symbol


@helper
def _describe(
    layout: Layout, segment: int, start: int, offset: int, group: int, alternative: int
) -> None:
    layout.bounds[segment], layout.offsets[segment] = start, offset
    layout.groups[segment], layout.alternatives[segment] = group, alternative


@helper
def _link(layout: Layout, segment: int, before: int, after: int, counts: tuple[int, int]) -> None:
    """Link a segment to runs of so many segments from `before` on, and from `after` on."""
    for turned, first, count in (0, after, counts[1]), (1, before, counts[0]):
        start = layout.link_bounds[2 * segment + turned]
        layout.link_bounds[2 * segment + turned + 1] = start + count
        for other in range(count):
            layout.links[start + other] = 2 * (first + other) + turned
