"""Restating the chosen places on the reference, as SAM, PAF and the counts of alleles need them.

A path that takes no alternative but those of folds has the same columns on the reference, so one
kernel goes along it: it chooses the base of each fold, and compares each letter with the
reference's own. Any other path is lifted over as `align` does it.
"""

from collections import deque
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Alignment
from edalign.core.encoding import Encoded
from edalign.core.graph import Layout
from edalign.core.hits import Alignments, parse_choices
from edalign.core.links import first_at_least, steps_after
from edalign.core.weights import MATCH, MISMATCH, Weights
from edalign.dp.cigar import DELETION, INSERTION, Codes, write_cigar, write_number
from edalign.dp.lanes.pairs import NEWLINE, Integers
from edalign.dp.lanes.windows import BYTES_PER_CHOICE, best_base
from edalign.dp.problem import DELETE, DIAGONAL, INSERT
from edalign.io.write.projection import project
from edalign.native.jit import inline, int64, kernel
from edalign.tasks.map.reference import Reference

_PATH = np.dtype(
    [
        (name, np.int64)
        for name in (
            "query",  # Its first aligned code.
            "segment",  # The first of its contig, and the one after the last.
            "stop",
            "start",  # On the contig's first spelling.
            "mismatches",  # The rest is what the kernel finds.
            "ambiguous_matches",
            "reference_mismatches",
        )
    ]
)
_ZERO, _NINE, _COLON, _COMMA = b"09:,"
_SAME_WITHOUT_VARIANTS = {
    "on_reference": "mapped",
    "position": "target_start",
    "reference_end": "target_end",
    "reference_columns": "columns",
    "reference_cigar": "cigar",
}
_LINES = "cigar", "reference_cigar", "choices", "misses"


class _Projector(NamedTuple):
    graph: Layout
    query: Codes
    target: Codes
    scores: Integers
    no_scores: Integers
    kinds: Codes
    same: Codes
    """The kinds of pairs as SAM counts them: only the same letter matches, and N never does."""
    cigars: Codes
    """A line for each path."""
    moves: Codes
    spellings: Codes
    """The codes that the path takes, and those of the reference."""
    folds: Integers
    """For each fold on the path: its group, the alternative taken, and whether none matches."""
    text: Codes
    """The _LINES of each path."""


def add_projection(
    found: Alignments, reference: Reference, reads: Encoded, weights: Weights
) -> None:
    """Add the columns that describe each mapped read on the first spelling of its record.

    `on_reference` is 0 for a read that lies wholly in an insertion. `misses` lists the folds at
    which a read has none of the bases, and `lifted_variants` the variants of a path with detours.
    """
    columns = found.table.columns
    spans = sum(columns[f"{side}_end"] - columns[f"{side}_start"] for side in ("query", "target"))
    gaps = 2 * columns["columns"] - spans
    columns |= {name: columns[own].copy() for name, own in _SAME_WITHOUT_VARIANTS.items()}
    columns |= {"edits": columns["mismatches"] + gaps, "misses": [""] * len(found)}
    columns["lifted_variants"] = [""] * len(found)

    strands = columns["reverse"] * (len(reads.places) - 1)
    starts, lengths = reads.places[strands, :, columns["query_index"]].T
    others = np.searchsorted(reads.with_codes_from(4), [starts, starts + lengths])
    has_others = (others[0] < others[1]) | (len(reference.symbols) > 4)
    if len(rows := np.flatnonzero(columns["mapped"] * has_others * (columns["detours"] == 0))):
        starts += np.where(
            columns["reverse"], lengths - columns["query_end"], columns["query_start"]
        )
        paths, contigs = np.zeros(len(rows), _PATH), columns["target_index"][rows]
        paths["query"], paths["start"] = starts[rows], columns["target_start"][rows]
        paths["segment"], paths["stop"] = reference.first_segments[[contigs, contigs + 1]]
        _follow(columns, rows, paths, reference, reads, weights)
        columns["edits"][rows] = paths["reference_mismatches"] + gaps[rows]
        for row in rows[columns["target_end"][rows] > columns["target_length"][rows]].tolist():
            in_order = sorted(parse_choices(columns["choices"][row]))
            columns["choices"][row] = ",".join(f"{group}:{taken}" for group, taken in in_order)
    rows = np.flatnonzero(columns["detours"])
    detouring = Alignments(found.queries, found.targets, found.table.take(rows))
    for row, alignment in zip(rows.tolist(), detouring, strict=True):
        _lift_over(columns, row, alignment)


def _lift_over(columns: dict[str, Any], row: int, alignment: Alignment) -> None:
    values: tuple[Any, ...] = 0, 0, 0, 0, None, 0
    if (lifted := project(alignment)) is not None:
        shift = alignment.target.record.place.start
        values = (
            1,
            lifted.start - shift,
            lifted.end - shift,
            lifted.columns,
            lifted.cigar,
            lifted.edits,
        )
    for name, value in zip([*_SAME_WITHOUT_VARIANTS, "edits"], values, strict=True):
        columns[name][row] = value
    columns["lifted_variants"][row] = ",".join(map(str, alignment.target.variants))


def _follow(
    columns: dict[str, Any],
    rows: Integers,
    paths: NDArray[Any],
    reference: Reference,
    reads: Encoded,
    weights: Weights,
) -> None:
    longest, numbers = int(columns["columns"][rows].max()) + 8, rows.tolist()
    letters = [
        np.frombuffer(one.replace(b"U", b"T"), np.uint8)
        for one in (reads.symbols, reference.symbols)
    ]
    same = (letters[0][:, None] == letters[1]) & (letters[1] != ord("N"))
    has_folds = len(reference.graph.fold_places) > 0
    room = columns["columns"][rows].sum() * (4 + BYTES_PER_CHOICE * has_folds) + len(_LINES) * len(
        rows
    )
    cigars = "\n".join([*map(columns["cigar"].__getitem__, numbers), ""])
    projector = _Projector(
        graph=reference.graph,
        query=reads.codes,
        target=reference.codes,
        scores=weights.pairs,
        no_scores=np.zeros(4, np.int64),
        kinds=weights.kinds,
        same=np.where(same, MATCH, MISMATCH).astype(np.uint8),
        cigars=np.frombuffer(bytearray(cigars.encode()), np.uint8),
        moves=np.empty(longest, np.uint8),
        spellings=np.empty((2, longest), np.uint8),
        folds=np.empty((longest, 3), np.int64),
        text=np.empty(room, np.uint8),
    )
    lines = projector.text[: _project_each(projector, paths)].tobytes().decode().split("\n")
    for number, name in enumerate(_LINES):
        deque(map(columns[name].__setitem__, numbers, lines[number :: len(_LINES)]), maxlen=0)
    for name in "mismatches", "ambiguous_matches":
        columns[name][rows] = paths[name]


@kernel
def _project_each(projector: _Projector, paths: NDArray[Any]) -> int:
    """Return the size of the text."""
    text, read, size = projector.text, 0, 0
    for path in paths:
        columns, read = _read_moves(projector, read)
        moves, query = projector.moves[:columns], projector.query[path.query :]
        folds = _spell(projector, path, moves, query)
        for side in range(2):
            kinds = projector.same if side else projector.kinds
            counts = write_cigar(moves, query, projector.spellings[side], kinds, text[size:])
            text[size + counts.size], size = NEWLINE, size + counts.size + 1
            if side == 0:
                path.mismatches, path.ambiguous_matches = (
                    counts.mismatches,
                    counts.ambiguous_matches,
                )
            path.reference_mismatches = counts.mismatches
        for missed in range(2):
            start = size
            for fold in projector.folds[:folds]:
                if missed and fold[2]:
                    size = write_number(text, size, fold[0], _COMMA)
                elif not missed and fold[1]:
                    size = write_number(
                        text, write_number(text, size, fold[0], _COLON), fold[1], _COMMA
                    )
            size += size == start
            text[size - 1] = NEWLINE
    return size


@inline
def _read_moves(projector: _Projector, read: int) -> tuple[int, int]:
    """Turn the CIGAR from `read` on into moves. Return their count, and where the next starts."""
    columns = run = 0
    while projector.cigars[read] != NEWLINE:
        letter, read = projector.cigars[read], read + 1
        if _ZERO <= letter <= _NINE:
            run = 10 * run + letter - _ZERO
            continue
        move = INSERT if letter == INSERTION else DELETE if letter == DELETION else DIAGONAL
        projector.moves[columns : columns + run] = move
        columns, run = columns + run, 0
    return columns, read + 1


@inline
def _spell(projector: _Projector, path: Any, moves: Codes, query: Codes) -> int:
    """Write both spellings along the first alternatives. Note the folds, and count them."""
    graph, spellings = projector.graph, projector.spellings
    segment = (
        path.segment + first_at_least(graph.offsets[path.segment : path.stop], path.start + 1) - 1
    )
    segment -= graph.alternatives[segment]
    place = graph.bounds[segment] + path.start - graph.offsets[segment]
    end, fold = graph.bounds[segment + 1], first_at_least(graph.fold_places, place)
    next_fold = graph.fold_places[fold] if fold < len(graph.fold_places) else -1
    used = spelt = folds = 0
    for move in moves:
        if move != INSERT:
            while place == end:
                steps = steps_after(graph, segment)
                if len(steps):
                    segment = steps[0] >> 1
                else:  # A circle starts again.
                    segment = path.segment
                    fold = first_at_least(graph.fold_places, graph.bounds[segment])
                    next_fold = graph.fold_places[fold] if fold < len(graph.fold_places) else -1
                place, end = (
                    graph.bounds[segment],
                    graph.bounds[segment + 1],
                )
            code = own = int64(projector.target[np.uint64(place)])
            if place == next_fold:
                own = best_base(projector.no_scores, graph, fold)
                code = (
                    best_base(projector.scores[query[used]], graph, fold)
                    if move == DIAGONAL
                    else own
                )
                found = projector.folds[folds]
                found[0], found[1] = graph.fold_groups[fold], graph.fold_alternatives[fold, code]
                found[2] = move == DELETE or projector.kinds[query[used], code] != MATCH
                fold, folds = fold + 1, folds + 1
                next_fold = graph.fold_places[fold] if fold < len(graph.fold_places) else -1
            spellings[0, np.uint64(spelt)], spellings[1, np.uint64(spelt)] = code, own
            place, spelt = place + 1, spelt + 1
        used += move != DELETE
    return folds
