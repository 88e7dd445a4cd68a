"""Mapped reads as rows of a run, and the way back from the history.

Rows are numbered as the reads are. With mates, row 2n is read n and row 2n + 1 is its mate.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from edalign import Mappings
from edalign.interface import Hits, Sequences
from edalign_storage.runs import StoredColumns
from edalign_tui.jobs.align_rows import Indices, fetch_records
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.rows import Row, RowBlock


class ReadRows(RowBlock):
    def __init__(self, found: Mappings, numbers: Indices, headline: str = "") -> None:
        columns = found.table.columns
        stats = {
            "peak_bytes": int(columns["peak_bytes"].max()),
            "seconds": int(columns["nanoseconds"].sum()) / 1e9,
        }
        data = {"method": "map", "stats": stats, "headline": headline}
        super().__init__(found, columns_of(found, [numbers]), data, [numbers])
        self._numbers = numbers

    def each(self) -> Iterator[Row]:
        """Each row's result is the `Mappings` of just that read."""
        for row, data in enumerate(self.result.read_dicts()):
            yield Row(self.result[row : row + 1], (int(self._numbers[row]),), data)


def columns_of(found: Mappings, sources: Sequence[Indices]) -> StoredColumns:
    return StoredColumns(found.table.shared, found.table.columns | {"query_index": sources[0]})


def stored_reads(stored: StoredColumns, job: Job) -> ReadRows:
    numbers = stored.columns["query_index"]
    if "mates" in job.inputs:
        (reads, places), (mates, _) = (
            fetch_records(job.inputs[role].records, numbers // 2) for role in ("reads", "mates")
        )
        reads, places = Sequences.join([reads, mates]), places + numbers % 2 * len(reads)
    else:
        reads, places = fetch_records(job.inputs["reads"].records, numbers)
    table = Hits(stored.shared, stored.columns | {"query_index": np.asarray(places)})
    return ReadRows(Mappings(reads, job.inputs["reference"].sequences(), table), numbers)
