"""A table of alignments as rows of a run, and the way back from the history."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign import Alignment, Alignments, Record
from edalign.interface import Failure, Hits, Part, Sequences
from edalign_storage.runs import StoredColumns
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.rows import Row, RowBlock

Indices = NDArray[np.int64]

_SIDES = "query_index", "target_index"
_LEAST_IN_COLUMNS = 8


def rows_of(part: Part | Failure) -> Iterator[Row]:
    if isinstance(part, Failure):
        yield Row.skipped(part)
    elif isinstance(part.found, Alignment):
        yield Row(part.found, part.sources)
    elif columns_of(part.found, part.sources):
        yield _row_block(part.found, part.sources).with_work_of(part)
    else:
        yield from _row_block(part.found, part.sources).each()


def columns_of(found: Alignments, sources: Sequence[Indices]) -> StoredColumns | None:
    """Return what the history keeps, unless the rows are so few or detailed that each is alone."""
    if len(found) < _LEAST_IN_COLUMNS or len(found.table.detailed_rows()) == len(found):
        return None
    return _columns(found, sources)


def _columns(found: Alignments, sources: Sequence[Indices]) -> StoredColumns:
    shared, columns = found.table
    return StoredColumns(shared, columns | dict(zip(_SIDES, sources, strict=True)))


def stored_rows(stored: StoredColumns, job: Job) -> RowBlock:
    sources = tuple(stored.columns[side] for side in _SIDES)
    (queries, targets), places = zip(
        *map(fetch_records, (job.inputs["query"].records, job.inputs["target"].records), sources),
        strict=True,
    )
    table = Hits(stored.shared, stored.columns | dict(zip(_SIDES, places, strict=True)))
    return _row_block(Alignments(queries, targets, table), sources)


def fetch_records(records: Sequence[Record], indices: Indices) -> tuple[Sequences, Indices]:
    """Return columns that have these records, and their places there."""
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
    data = {"method": shared["method"], "stats": stats}
    return RowBlock(found, _columns(found, sources), data, sources)
