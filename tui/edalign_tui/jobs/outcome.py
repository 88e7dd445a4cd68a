"""A run with its results, to look at and to write out."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from io import StringIO
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from edalign import OptionError
from edalign.interface import (
    Notify,
    OnWriter,
    OutputFormat,
    check_choice,
    escape_controls,
    open_output,
    write_results,
)
from edalign_storage.packing import unpack_text
from edalign_storage.runs import DONE, Run, Stored, slice_rows
from edalign_tui.jobs.job import Input, Job
from edalign_tui.jobs.kind import revive
from edalign_tui.jobs.kinds import EXPERIMENT, load_kind
from edalign_tui.jobs.kinds.experiment import findings_of
from edalign_tui.jobs.rows import Row, RowBlock
from edalign_tui.jobs.run_list import RunList
from edalign_tui.reports.charts import Chart
from edalign_tui.reports.tables import TABLE_FORMATS, spell_settings, write_table

if TYPE_CHECKING:
    from edalign_storage.store import Store


@dataclass(frozen=True)
class Outcome:
    """The rows are in the store, but for the last ones if those could not be saved."""

    run: Run
    job: Job
    store: "Store | None" = None
    unsaved: Sequence[Stored] = ()

    @classmethod
    def load(cls, store: "Store", run_id: int) -> "Outcome":
        run = store.run(run_id)
        return cls(run, stored_job(store, run), store)

    @property
    def formats(self) -> Mapping[str, OutputFormat]:
        return load_kind(self.run.kind).formats

    def has_results(self, offset: int = 0, limit: int | None = None) -> bool:
        """Whether there is anything to write. A finished run may have found nothing."""
        if self.run.status == DONE and not self.run.row_count:
            return True
        return offset < self.run.row_count and limit != 0

    def rows(self, offset: int = 0, limit: int | None = None) -> Iterator[Row]:
        """Yield the rows one by one."""
        return (one for row in self._blocks(offset, limit) for one in row.each())

    def _blocks(self, offset: int, limit: int | None) -> Iterator[Row]:
        kind = load_kind(self.run.kind)
        return (revive(kind, row, self.job) for row in self.stored(offset, limit))

    def stored(self, offset: int = 0, limit: int | None = None) -> Iterator[Stored]:
        saved = self.run.row_count - sum(row.size for row in self.unsaved)
        rows = slice_rows(self.unsaved, max(offset - saved, 0), None)
        if self.store and self.run.id and offset < saved:
            rows = chain(self.store.rows(self.run.id, offset, saved - offset), rows)
        return slice_rows(rows, 0, limit)

    def write(self, format: str, out: TextIO, offset: int = 0, limit: int | None = None) -> None:
        if (outputs := self.run.outputs) is None or limit is not None:
            write_rows(self._blocks(offset, limit), format, out, self.job, self.run)
        elif format in outputs:
            out.write(unpack_text(outputs[format]))
        elif format != "text":
            kept = f"it has only {' and '.join(outputs)}, so " if outputs else ""
            raise OptionError(
                f"run {self.run.id} outgrew its room in the history; {kept}get {format} with "
                f"`edalign runs rerun {self.run.id} --format {format}`"
            )

    def check_whole(self) -> None:
        if self.run.outputs is not None:
            raise OptionError(
                f"run {self.run.id} outgrew its room in the history; get its results with "
                f"`edalign runs rerun {self.run.id}`"
            )

    def json_lines(self) -> Iterator[dict[str, Any]]:
        self.check_whole()
        good = (row for row in self._blocks(0, None) if row.error is None)
        pieces = []  # A text may hold many lines, or only a part of one.
        for text in _json_text(good, self.job, self.run):
            for piece in StringIO(text):
                pieces.append(piece)
                if piece.endswith("\n"):
                    yield json.loads("".join(pieces))
                    pieces = []

    def charts(self, offset: int = 0) -> list[Chart]:
        """Return the charts of the result at `offset`, or of all rows if they are one result."""
        kind = load_kind(self.run.kind)
        rows = self.rows(offset, None if kind.has_one_result else 1)
        results = [row.result for row in rows if row.error is None]
        return kind.charts(results, self.job) if results else []

    def export(self, format: str, path: Path | str) -> None:
        """Write a file, whole or not at all."""
        with open_output(path) as out:
            self.write(format, out)


def stored_job(store: "Store", run: Run) -> Job:
    """Return the job of a run, on the records that the history holds, to be run on this machine."""
    inputs = {
        role: Input(
            store.records(run.id or 0, role),
            origin["argument"],
            source=origin["source"],
            partial=not origin["complete"],
        )
        for role, origin in run.origins.items()
    }
    parameters = load_kind(run.kind).defaults | run.parameters
    if "scheduler" in parameters:
        parameters["scheduler"] = None
    return Job(run.kind, inputs, parameters, run.label)


def write_rows(
    rows: Iterable[Row],
    format: str,
    out: TextIO,
    job: Job,
    run: Run,
    on_writer: OnWriter | None = None,
) -> None:
    """Write the results among `rows` as they come. `on_writer` may let workers draft them."""
    kind = load_kind(job.kind)
    check_choice("format", format, kind.formats)
    good = (row for row in rows if row.error is None)
    if format == "json":
        out.writelines(_json_text(good, job, run, on_writer))
    else:
        chosen, results, targets = kind.output((row.to_write() for row in good), format, job)
        write_results(chosen, results, out, targets, job.parameters, on_writer)
    for _ in good:  # A writer may stop at the one result that it expects.
        pass


def _json_text(
    rows: Iterable[Row],
    job: Job,
    run: Run,
    on_writer: OnWriter | None = None,
) -> Iterator[str]:
    """A lone row is written from the data that it was stored with, which loads no kernel."""
    if job.kind == EXPERIMENT:  # Its lines are those of its table, where repeats are joined.
        table = findings_of((row.result for row in rows), job).table()
        rows = (Row(None, data=line) for line in table.rows)
    make, writer = load_kind(job.kind).formats["json"].writer, None
    if make and on_writer:
        on_writer(writer := make((), {"run_id": run.id}))
    for row in rows:
        if make and isinstance(row, RowBlock):
            writer = writer or make((), {"run_id": run.id})
            yield writer.complete(row.to_write()).decode()
        else:
            yield from row.json_lines(run)


def export_runs(
    store: "Store", run_ids: Sequence[int], format: str, out: TextIO, warn: Notify
) -> None:
    """Write the runs' results if `format` can hold them all, or else a table of their figures."""
    runs = [store.run(run_id) for run_id in run_ids]
    listed = RunList.of(runs)
    own = [load_kind(run.kind).formats for run in runs] or [TABLE_FORMATS]
    shared = [name for name in own[0] if all(name in formats for formats in own)]
    check_choice("format", format, dict.fromkeys([*shared, *TABLE_FORMATS]))
    if format in shared and (len(runs) == 1 or own[0][format].joinable):
        for run_id, run, options in zip(run_ids, runs, listed.differences(), strict=True):
            outcome = Outcome.load(store, run_id)
            if not outcome.has_results():
                raise OptionError(f"run {run_id} is {run.status} and has no results to export")
            if run.status != DONE:
                warn(f"run {run_id} is {run.status}, so its results are not complete")
            if format == "text" and len(runs) > 1:
                heading = f"# Run {run_id} {spell_settings(options)}".rstrip()
                out.write(("" if run is runs[0] else "\n") + f"{escape_controls(heading)}\n\n")
            if format == "json" and options:
                lines = ({**line, "options": options} for line in outcome.json_lines())
                out.writelines(json.dumps(line) + "\n" for line in lines)
            else:
                outcome.write(format, out)
    elif format in TABLE_FORMATS:
        write_table(listed.comparison(), format, out)
    else:
        raise OptionError(f"a file of {format} holds one run; export them one at a time")
