"""From two lists of records and the pairs that are wanted, to a table of their alignments."""

from dataclasses import replace

import numpy as np

from edalign.core.columns.arrays import Flags, Integers
from edalign.core.columns.ragged import Ragged
from edalign.core.hits import Hits
from edalign.core.paths import Paths
from edalign.core.records.alphabets import strands_to_try
from edalign.core.sequences import Sequences
from edalign.core.weights import Weights, make_weights
from edalign.core.windows.circles import Prices
from edalign.dp.circular import allows_arcs, arc_ends, turn_may_win
from edalign.dp.lanes.pairs import PairBlock, Pairs, Work, new_block, new_pairs
from edalign.dp.lanes.solver import BlockSolver
from edalign.dp.options import AlignOptions
from edalign.dp.pair import align_records
from edalign.dp.problem import MOVE_ORDERS
from edalign.errors import Cancelled, EdalignError
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor

_LARGEST_UNIT = 1 << 20
_COPIED = (
    "query_start", "query_end", "target_start", "target_end",
    "columns", "mismatches", "gap_opens", "ambiguous_matches",
)  # fmt: skip


def align_pairs(
    queries: Sequences,
    targets: Sequences,
    pairs: Integers,
    options: AlignOptions,
    monitor: Monitor,
) -> Hits:
    """`pairs` has a row of query indices and a row of target indices. The alphabet must be set.

    A pair that cannot be aligned has its error in the table.
    """
    if (scoring := options.scoring.self_contained()) is not options.scoring:
        options = replace(options, scoring=scoring)
    table = empty_table(pairs, options)
    left = np.ones(table.size, bool)
    if options.method == "auto" and table.size:
        with Stopwatch(monitor) as watch:
            solve = _on_circles if options.circular else _in_blocks
            left = solve(queries, targets, table, options, monitor)
        table.columns["nanoseconds"][:] = watch.seconds * 1e9 / max(table.size - left.sum(), 1)
    aligned = {}
    for row in np.flatnonzero(left).tolist():
        monitor.check()
        query, target = pairs[:, row].tolist()
        try:
            aligned[row] = align_records(queries[query], targets[target], options, monitor)
            table.columns["details"][row] = aligned[row].to_dict()
        except Cancelled:
            raise
        except EdalignError as error:
            table.columns["details"][row] = error
    table.put(aligned)
    return table


def empty_table(pairs: Integers, options: AlignOptions) -> Hits:
    shared = {name: getattr(options, name) for name in ("method", "alphabet", "score_only")}
    shared |= {"mode": options.ends.mode, "scoring": options.scoring.to_dict()}
    return Hits.blank(shared, *pairs)


def _in_blocks(
    queries: Sequences,
    targets: Sequences,
    table: Hits,
    options: AlignOptions,
    monitor: Monitor,
) -> Flags:
    """Fill the rows that the kernels of blocks can, and say which are left."""
    query_indices, target_indices = table.columns["query_index"], table.columns["target_index"]
    alphabet, scoring = str(options.alphabet), options.scoring
    try:
        strands = strands_to_try(options.strand, alphabet)
        across, down = (
            queries.as_queries(strands),
            targets.as_targets(fold=alphabet == "dna"),
        )
        weights = make_weights(scoring, alphabet, options.ambiguous, across.symbols, down.symbols)
    except EdalignError:
        return np.ones(table.size, bool)
    if weights.largest * weights.unit.numerator > _LARGEST_UNIT or not weights.pairs.size:
        return np.ones(table.size, bool)

    own = np.tile(target_indices, len(strands))
    block = new_block(
        new_pairs(np.hstack([*across.places[:, :, query_indices]]), down.places[0][:, own]),
        codes=(across.codes, down.codes),
        weights=weights,
        ends=options.ends,
        order=MOVE_ORDERS[options.ties],
        traced=not options.score_only,
    )
    work = Work(options.budget, monitor)
    solver = BlockSolver(block, across, down, work)
    solid_queries = ~queries.elastic[query_indices]
    solver.solve(np.tile(solid_queries, len(strands)), own, elastic=targets.elastic[own])
    left = np.logical_or.reduce(solver.unsettled().reshape(len(strands), -1))
    table.columns["peak_bytes"][:] = work.peak_bytes
    _copy_results(solver.block, weights, strands, table)
    if targets.elastic.any():
        growth = solver.block.pairs["growth"][_winners(solver.block, strands)[1]]
        table.columns["target_length"][:] = targets.reference_lengths[target_indices] + growth
    return left


def _on_circles(
    queries: Sequences,
    targets: Sequences,
    table: Hits,
    options: AlignOptions,
    monitor: Monitor,
) -> Flags:
    """Fill the rows whose best alignment is an arc that is far from meeting itself."""
    ends, columns = options.ends, table.columns
    if not allows_arcs(ends):
        return np.ones(table.size, bool)
    try:
        prices = Prices.of(options.scoring, str(options.alphabet))
        reach = prices.reach(int(queries.lengths.max()))
        unrolled, windows = targets.unrolled(reach, ends.local)
    except EdalignError:
        return np.ones(table.size, bool)
    straight = replace(
        options.with_ends(arc_ends(ends)), score_only=options.score_only and unrolled.is_safe(reach)
    )
    left = _in_blocks(queries, windows, table, straight, monitor)
    letters, circles = columns["query_length"], unrolled.shortest[columns["target_index"]]
    left |= unrolled.may_meet_itself(columns) | (circles == 0)
    left |= turn_may_win(ends, prices, letters, circles, columns["score"])
    unrolled.roll_up(columns)
    columns["cells"] = (letters + 1) * (targets.lengths[columns["target_index"]] + 1)
    columns["cells"] *= len(strands_to_try(options.strand, "dna"))
    if options.score_only:
        for name in _COPIED:
            columns[name][:] = 0
        columns["target_length"] = unrolled.lengths[columns["target_index"]]
        columns |= dict.fromkeys(Paths._fields, Ragged.empty(table.size))
    return left


def _winners(block: PairBlock, strands: str) -> tuple[Integers, Integers]:
    """Return each row's better strand and its pair. The forward strand wins a tie."""
    scores = block.pairs["score"].reshape(len(strands), -1)
    strand = (scores[-1] > scores[0]).astype(np.int64)
    return strand, strand * len(strand) + np.arange(len(strand))


def _copy_results(block: PairBlock, weights: Weights, strands: str, table: Hits) -> None:
    columns, (strand, winners) = table.columns, _winners(block, strands)
    pairs = block.pairs if len(strands) == 1 else block.pairs[winners]
    columns["reverse"][:] = strand + (strands == "-")
    copy_pairs(pairs, block, weights, table)
    columns["cells"] *= len(strands)
    columns["cells_computed"][:] = block.pairs["cells_computed"].reshape(len(strands), -1).sum(0)


def copy_pairs(pairs: Pairs, block: PairBlock, weights: Weights, table: Hits) -> None:
    """Fill each row from one of the block's pairs. The strands are set already."""
    columns, (numerator, denominator) = table.columns, weights.unit.as_integer_ratio()
    scores = pairs["score"] * pairs["solved"] * numerator
    columns["score"] = scores if denominator == 1 else scores / denominator
    for name in ("query_length", "target_length", *_COPIED):
        columns[name][:] = pairs[name]
    columns["cells"][:] = (pairs["query_length"] + 1) * (pairs["target_length"] + 1)
    if block.traced:
        columns |= block.paths_of(pairs)._asdict()
        reverse = np.flatnonzero(columns["reverse"])
        for name, mirrored in ("query_start", "query_end"), ("query_end", "query_start"):
            columns[name][reverse] = (pairs["query_length"] - pairs[mirrored])[reverse]
