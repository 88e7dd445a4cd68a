"""The results of a run, on their way to the output and the history."""

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, Self

from edalign.interface import Drafted, Failure, Part
from edalign_storage.runs import Run, Stored, StoredColumns, StoredRow


class Row:
    """One result of a run. `sources` are the indices of its records in the job's inputs."""

    size = 1
    draft: Any = None
    """The result as a worker has formatted it, if one has."""
    page: bytes | None = None
    """The same for the history."""

    def __init__(
        self,
        result: Any,
        sources: tuple[int, ...] = (),
        data: dict[str, Any] | None = None,
        error: str | None = None,
    ) -> None:
        self.result, self.sources, self.error = result, sources, error
        if data is not None:
            self.data = data

    @cached_property
    def data(self) -> dict[str, Any]:
        return self.result.to_dict()

    @classmethod
    def failed(cls, message: str, sources: tuple[int, ...] = ()) -> "Row":
        """Return the row of a batch's item that has no result."""
        return cls(None, sources, {}, message)

    @classmethod
    def skipped(cls, failure: Failure) -> "Row":
        return cls.failed(f"skipped {failure.subject}: {failure.error}", failure.sources)

    @classmethod
    def restored(cls, stored: StoredRow, result: Any) -> "Row":
        """Return the row that the history kept as `stored`, with its result made again."""
        return cls(result, stored.sources, stored.data)

    def to_write(self) -> Any:
        return self.result if self.draft is None else Drafted(self.result, self.draft)

    def stored(self) -> Stored:
        return StoredRow(self.data, self.sources, self.error)

    def each(self) -> Iterator["Row"]:
        yield self

    def json_lines(self, run: Run) -> Iterable[str]:
        """Yield a line of JSON for each result. A text may hold many lines, or a part of one."""
        for one in self.each():
            yield json.dumps({"kind": run.kind, "run_id": run.id, **one.data}) + "\n"


class RowBlock(Row):
    """Many results as columns. `result` is the sequence of them, and `data` sums up their work."""

    def __init__(
        self,
        result: Sequence[Any],
        stored: StoredColumns,
        data: dict[str, Any],
        sources: Sequence[Any],
    ) -> None:
        """`sources` has, for each of the job's inputs, the index of each result's record."""
        super().__init__(result, tuple(int(indices[-1]) for indices in sources), data)
        self.size, self._stored, self._all_sources = len(result), stored, sources

    def with_work_of(self, part: Part) -> Self:
        self.draft, self.page = part.draft, part.packed
        return self

    def stored(self) -> Stored:
        return self._stored

    def each(self) -> Iterator[Row]:
        for result, *sources in zip(self.result, *self._all_sources, strict=True):
            yield Row(result, tuple(map(int, sources)))
