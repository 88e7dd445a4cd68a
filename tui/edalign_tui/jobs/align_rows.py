"""A table of alignments as rows of a run, and the way back from the history."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign import Alignments, Record
from edalign.interface import Hits, Sequences, json_text
from edalign_storage.runs import Run, StoredColumns
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.rows import Row, RowBlock

Indices = NDArray[np.int64]

_SIDES = "query_index", "target_index"
_LEAST_IN_COLUMNS = 8


class _AlignmentRows(RowBlock):
    def json_lines(self, run: Run) -> Iterable[str]:
        return json_text([self.result], run.id)


def table_rows(found: Alignments, queries: Indices, targets: Indices) -> Iterator[Row]:
    """Yield blocks of rows, and a row of its own for each failure and for each of only a few.

    `queries` and `targets` give the place in the job's inputs of each row's records.
    """
    table, start = found.table, 0
    errors = table.errors()
    is_detailed = table.size < _LEAST_IN_COLUMNS or len(table.detailed_rows()) == table.size
    for stop in [*(range(table.size) if is_detailed else errors), table.size]:
        if start < stop:
            yield _row_block(found[start:stop], (queries[start:stop], targets[start:stop]))
        if stop < table.size:
            sources = int(queries[stop]), int(targets[stop])
            if stop in errors:
                own = (int(table.columns[side][stop]) for side in _SIDES)
                yield Row.failed(f"skipped {found.name_pair(*own)}: {errors[stop]}", sources)
            else:
                yield Row(found[stop], sources)
        start = stop + 1


def stored_rows(stored: StoredColumns, job: Job) -> RowBlock:
    sources = tuple(stored.columns[side] for side in _SIDES)
    (queries, targets), places = zip(
        *map(fetch_records, (job.inputs["query"].records, job.inputs["target"].records), sources),
        strict=True,
    )
    table = Hits(stored.shared, stored.columns | dict(zip(_SIDES, places, strict=True)))
    return _row_block(Alignments(queries, targets, table), sources)


def fetch_records(records: Sequence[Record], indices: Indices) -> tuple[Sequences, Indices]:
    """Return a block that has these records, and their places in it."""
    first, stop = int(indices.min()), int(indices.max()) + 1
    if stop - first <= 2 * len(indices):
        return Sequences.of(records[first:stop]), indices - first
    used, places = np.unique(indices, return_inverse=True)
    return Sequences.of(records[index] for index in used.tolist()), places


def _row_block(found: Alignments, sources: Sequence[Indices]) -> RowBlock:
    shared, columns = found.table
    details = [columns["details"][row]["stats"] for row in found.table.detailed_rows()]
    stats: dict[str, Any] = {
        "cells": int(columns["cells"].sum()),
        "cells_recomputed": sum(one["cells_recomputed"] for one in details),
        "peak_bytes": int(columns["peak_bytes"].max()),
        "seconds": int(columns["nanoseconds"].sum()) / 1e9,
    }
    for name in "nodes", "peak_nodes":
        stats[name] = max((one[name] for one in details if one[name] is not None), default=None)
    stored = StoredColumns(shared, columns | dict(zip(_SIDES, sources, strict=True)))
    return _AlignmentRows(found, stored, {"method": shared["method"], "stats": stats}, sources)
