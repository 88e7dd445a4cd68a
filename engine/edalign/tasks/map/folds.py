"""Choosing the base of each fold that a read passes.

A path that takes no detour was aligned to folds as if they were letters. It has the positions of
the reference, so its folds are found by those, and only they are visited.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Codes, Integers, integer_fields
from edalign.core.columns.ragged import Ragged
from edalign.core.encoding import Encoded
from edalign.core.graph import Layout
from edalign.core.graphs.links import first_at_least
from edalign.core.hits import Hits
from edalign.core.paths import (
    DELETION,
    EQUAL,
    GROUP_SHIFT,
    INSERTION,
    KIND_BITS,
    KIND_MASK,
    UNEQUAL,
)
from edalign.core.projection import add_operation
from edalign.core.weights import AMBIGUOUS_MATCH, MATCH, MISMATCH, Weights
from edalign.dp.lanes.windows import best_base
from edalign.native.jit import inline, kernel
from edalign.tasks.map.reference import Reference

_LISTS = "operations", "choices", "misses"
_OPERATIONS, _CHOICES, _MISSES = range(3)
_COUNTS = "mismatches", "ambiguous_matches"
_NEEDED = (
    "query_index", "query_start", "query_end", "target_index", "target_start", "target_end",
    "target_length", "reverse", "columns", "operations", *_COUNTS,
)  # fmt: skip
_PATH = integer_fields(
    "query",  # Its first aligned code.
    "start",  # On the first spellings of all contigs, as are the two ends of its own.
    "contig_start",
    "contig_end",
    "first_operation",
    "operation_count",
    "mismatches",
    "ambiguous_matches",
)


class _Unfolder(NamedTuple):
    graph: Layout
    fold_offsets: Integers
    query: Codes
    target: Codes
    scores: Integers
    kinds: Codes
    operations: Integers
    lists: Integers
    """The new operations, the choices and the misses of all paths."""
    ends: Integers
    """For each path, where its parts of the lists start; and then their ends."""


def unfold(table: Hits, reference: Reference, reads: Encoded, weights: Weights) -> None:
    """Give the mapped rows that have no detours their choices, and add the column `misses`.

    That has the folds at which a read has none of the bases, each as a choice of its reference.
    """
    columns = table.columns
    columns["misses"] = Ragged.empty(table.size)
    rows = np.flatnonzero(columns["mapped"] * (columns["detours"] == 0))
    if not (len(rows) and len(reference.fold_offsets)):
        return
    own, paths = {name: columns[name][rows] for name in _NEEDED}, np.empty(len(rows), _PATH)
    starts, lengths = reads.places[
        own["reverse"] * (len(reads.places) - 1), :, own["query_index"]
    ].T
    paths["query"] = starts + np.where(
        own["reverse"], lengths - own["query_end"], own["query_start"]
    )
    paths["contig_start"] = reference.first_offsets[own["target_index"]]
    paths["contig_end"] = paths["contig_start"] + reference.lengths[own["target_index"]]
    paths["start"] = paths["contig_start"] + own["target_start"]
    operations = own["operations"]
    paths["first_operation"], paths["operation_count"] = operations.starts, operations.sizes
    for name in _COUNTS:
        paths[name] = own[name]
    unfolder = _Unfolder(
        graph=reference.graph,
        fold_offsets=reference.fold_offsets,
        query=reads.codes,
        target=reference.codes,
        scores=weights.pairs,
        kinds=weights.kinds,
        operations=operations.data,
        lists=np.empty((len(_LISTS), own["columns"].sum()), np.int64),
        ends=np.zeros((len(rows) + 1, len(_LISTS)), np.int64),
    )
    _unfold_each(unfolder, paths)
    for name, data, ends in zip(_LISTS, unfolder.lists, unfolder.ends.T, strict=True):
        lists = Ragged(data[: ends[-1]], ends[:-1], np.diff(ends))
        if name == "choices" and (own["target_end"] > own["target_length"]).any():
            lists.data = lists.data[np.lexsort((lists.data, lists.owners()))]
        columns[name] = columns[name].replaced(rows, lists)
    for name in _COUNTS:
        columns[name][rows] = paths[name]


@kernel
def _unfold_each(unfolder: _Unfolder, paths: NDArray[Any]) -> None:
    offsets = unfolder.fold_offsets
    for number, path in enumerate(paths):
        ends = unfolder.ends[number + 1]
        for which in range(len(ends)):
            ends[which] = unfolder.ends[number, which]
        first = ends[_OPERATIONS]
        query, offset, fold = path.query, path.start, first_at_least(offsets, path.start)
        for operation in unfolder.operations[path.first_operation :][: path.operation_count]:
            kind, count = operation & KIND_MASK, operation >> KIND_BITS
            while count:
                if offset == path.contig_end:  # A circle starts again.
                    offset, fold = path.contig_start, first_at_least(offsets, path.contig_start)
                stop = (
                    min(offsets[fold], path.contig_end) if fold < len(offsets) else path.contig_end
                )
                run, own = count if kind == INSERTION else min(count, stop - offset), kind
                if run == 0:
                    own, run, fold = _choose(unfolder, path, ends, fold, query, kind), 1, fold + 1
                ends[_OPERATIONS] = add_operation(
                    unfolder.lists[_OPERATIONS], first, ends[_OPERATIONS], own, run
                )
                query, offset = query + run * (kind != DELETION), offset + run * (kind != INSERTION)
                count -= run


@inline
def _choose(
    unfolder: _Unfolder, path: Any, ends: Integers, fold: int, query: int, kind: int
) -> int:
    """Note what a path takes at a fold, and return the kind of its operation there."""
    graph, group, pair = unfolder.graph, unfolder.graph.fold_groups[fold] << GROUP_SHIFT, MISMATCH
    if kind != DELETION:
        letter = unfolder.query[query]
        base = best_base(unfolder.scores[letter], graph, fold)
        pair = unfolder.kinds[letter, base]
        taken = graph.fold_alternatives[fold, base]
        if taken:
            unfolder.lists[_CHOICES, ends[_CHOICES]] = group | taken
            ends[_CHOICES] += 1
        if kind == EQUAL and pair == MISMATCH:  # A matrix may prefer a base that does not match.
            as_fold = unfolder.kinds[letter, unfolder.target[graph.fold_places[fold]]]
            path.ambiguous_matches -= as_fold == AMBIGUOUS_MATCH
            path.mismatches, kind = path.mismatches + 1, UNEQUAL
    if pair != MATCH:
        unfolder.lists[_MISSES, ends[_MISSES]] = group
        ends[_MISSES] += 1
    return kind
