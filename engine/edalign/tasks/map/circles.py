"""Reads on circular contigs: they are placed on the unrolled contigs, and then rolled up."""

from dataclasses import replace
from typing import Any

import numpy as np

from edalign.core.arrays import Integers
from edalign.core.circles import Unrolled
from edalign.core.hits import Hits
from edalign.core.sequences import Sequences
from edalign.dp.pair import align_records
from edalign.progress import Monitor
from edalign.tasks.map.options import MapOptions
from edalign.tasks.map.placing import Placed, Placer, in_tie_order
from edalign.tasks.map.verifying import put_places


def place_on_circles(
    placer: Placer, unrolled: Unrolled, reads: Sequences, options: MapOptions, monitor: Monitor
) -> Placed:
    """A read that may go round a contig more than once is aligned to it as `align` would."""
    table = placer.place(reads.lengths > 0, monitor).table
    if len(too_long := table.columns["query_index"][unrolled.may_meet_itself(table.columns)]):
        # A score that does not count may have hidden the read's true place.
        others = placer.every_place(np.unique(too_long), monitor)
        table = in_tie_order(Hits.join([table, *others]))
    columns = table.columns
    pairs = columns["query_index"] * len(unrolled.circles) + columns["target_index"]
    _, firsts, own = np.unique(pairs, return_index=True, return_inverse=True)
    doubtful = np.isin(pairs, pairs[unrolled.may_meet_itself(columns)])
    is_first = firsts[own] == np.arange(table.size)
    kept = np.flatnonzero(is_first | ~(doubtful | _is_copy(columns, firsts[own], unrolled)))
    table = table.take(kept)
    unrolled.roll_up(columns := table.columns)

    circular = replace(options.align_options, circular=True)
    aligned = {}
    for row in np.flatnonzero(doubtful[kept]).tolist():
        read, circle = columns["query_index"][row], unrolled.circles[columns["target_index"][row]]
        aligned[row] = align_records(reads[read], circle.record, circular, monitor)
    put_places(table, aligned, placer.weights)
    if len(too_long):
        reaching = columns["units"] >= placer.floors[columns["query_index"]]
        table = in_tie_order(table.take(np.flatnonzero(reaching)))
    return Placed(table, placer.qualities(table))


def _is_copy(columns: dict[str, Any], best: Integers, unrolled: Unrolled) -> Any:
    """Say which places are their `best` again a turn away, whole or cut short, and so no rival."""
    lengths = np.maximum(unrolled.lengths[columns["target_index"]], 1)
    same = np.zeros(len(best), bool)
    for places in columns["target_start"], columns["target_end"] - columns["target_length"]:
        same |= np.abs(places - places[best]) == lengths
    return same & (columns["reverse"] == columns["reverse"][best])
