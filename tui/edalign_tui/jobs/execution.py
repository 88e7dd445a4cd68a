"""Executing a job and recording it."""

import platform
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from edalign import Cancelled, InputError, Progress, __version__
from edalign.interface import (
    BlockWriter,
    Monitor,
    Notify,
    Records,
    Sequences,
    describe_error,
    format_size,
)
from edalign_storage.metrics import Metrics, add_up
from edalign_storage.packing import pack_text, split_records
from edalign_storage.recorder import Recorder
from edalign_storage.runs import CANCELLED, DONE, FAILED, QUEUED, RUNNING, Run
from edalign_storage.saver import Saver
from edalign_tui.jobs.arguments import file_name
from edalign_tui.jobs.context import Context, Stages
from edalign_tui.jobs.inputs import file_checksums
from edalign_tui.jobs.job import Input, Job, NoticeLog, history_limit
from edalign_tui.jobs.kind import Kind, can_resume, revive
from edalign_tui.jobs.kinds import command_line, load_kind
from edalign_tui.jobs.outcome import stored_job
from edalign_tui.jobs.rows import Row

if TYPE_CHECKING:
    from edalign_storage.store import Store

_LONGEST_NAME = 40
_WORKERS_PER_PACKER = 3
"""For fewer, the main thread keeps up, and another would only take turns at the GIL."""
_FIRST_WAIT = 2.0
"""Seconds to wait for a locked history before starting. The run is saved later if it can be."""


class UnopenedStore(NamedTuple):
    """All that a new run needs of a `Store`, which is slow to import."""

    path: str | None


class Execution:
    """One run of a job. Take its `rows` inside a `with` block, which records how it ended.

    With no store, nothing is saved. With `resumed`, a stopped run of the same job goes on.
    Unless it `needs_id` from the start, a long run on several threads opens the history meanwhile.
    """

    def __init__(
        self,
        job: Job,
        store: "Store | UnopenedStore | None",
        monitor: Monitor,
        notify: Notify,
        resumed: Run | None = None,
        needs_id: bool = True,
    ) -> None:
        self.kind = load_kind(job.kind)
        self.job = replace(job, parameters=self.kind.defaults | job.parameters)
        self.run = new_run(self.job)
        if resumed is not None:
            self.run = replace(resumed, status=RUNNING, error="", notices=[])
        threads = self.job.parameters.get("threads") or 1
        is_long = any(given.count is None for given in job.inputs.values())
        helpers = 1 + threads // _WORKERS_PER_PACKER if is_long and threads > 1 else 0
        self._saves_first = needs_id or not helpers
        apart = isinstance(store, UnopenedStore) and not self._saves_first
        saver = Saver(store.path, apart) if store else None
        self._recorder = Recorder(saver, self.run, notify, helpers) if saver else None
        self._store = None if isinstance(store, UnopenedStore) else store
        self._monitor = monitor
        self._tally = Tally(self.kind, self.run)
        self._context = Context(
            Monitor(self._on_progress, monitor.cancel),
            NoticeLog(self.run.notices, notify).add,
            threads,
            self.job.parameters.get("scheduler"),
            rows_done=self.run.row_count,
            earlier_rows=self._earlier_rows,
            summary=self.run.summary,
            keep_output=self._keep_output,
            stages=Stages(keeps_rows=store is not None),
        )
        self._limit = history_limit(self.job.parameters)
        self._finished = False
        self.rows = self._rows()

    @property
    def saved(self) -> bool:
        """Whether the history has all of the run so far."""
        return self._recorder is not None and not self._recorder.broken

    @property
    def unsaved_rows(self) -> int:
        return self._tally.rows - (self._recorder.saved_rows if self._recorder else 0)

    def __enter__(self) -> Self:
        if self._recorder:
            for role, given in self.job.inputs.items():
                self._keep_input(self._recorder, role, given)
            if self._saves_first:
                self._recorder.save(_FIRST_WAIT)
        return self

    def __exit__(self, _type: object, error: BaseException | None, _traceback: object) -> None:
        if error is None or isinstance(error, Cancelled | KeyboardInterrupt | BrokenPipeError):
            self._finish(CANCELLED)
        else:
            self._finish(FAILED, describe_error(error))
        self.rows.close()

    def draft_with(self, writer: BlockWriter) -> None:
        """Have the workers format their results. It counts only before the first row is taken."""
        self._context.stages.draft = writer.draft

    def set_aside(self) -> None:
        """Record the inputs and leave the work to the queue. With a limit, files are read later."""
        limit, self._limit = self._limit, None
        for given in self.job.inputs.values():
            if limit is None or given.source is None:
                deque(given.rest or (), maxlen=0)
        self._finish(QUEUED)

    def _rows(self) -> Generator[Row, None, None]:
        """A result is saved before it is shown, so a reader that leaves early cannot lose it."""
        yield from self._replay()
        rows = self.kind.execute(self.job, self._context)
        if isinstance(rows, list):
            for row in rows:
                self._keep_row(row)
            self._finish(DONE)
            yield from rows
            return
        row_an_item = can_resume(self.kind, self.job.parameters)
        for row in rows:
            self._keep_row(row)
            if row_an_item and self._tally.rows == self._context.rows_expected:
                self._finish(DONE)
            elif self._recorder:
                self._recorder.tick()
            notices = len(self.run.notices)
            yield row
        if self._finished and self._recorder and len(self.run.notices) > notices:
            self._recorder.save()  # The hints came after the last row.
        self._finish(DONE)

    def _replay(self) -> Iterator[Row]:
        """Yield the rows that a resumed run has already, so that its output is whole."""
        for row in self._earlier_rows():
            self._tally.add(row)
            self._context.last_sources = row.sources
            self._context.monitor.report("replaying", self._tally.rows, self._context.rows_done)
            yield row
        if self._store and self._tally.rows < self._context.rows_done:
            raise self._store.database.damaged()

    def _earlier_rows(self) -> Iterator[Row]:
        if (store := self._store) and self.run.id and self._context.rows_done:
            job = stored_job(store, self.run)
            for stored in store.rows(self.run.id, limit=self._context.rows_done):
                yield revive(self.kind, stored, job)

    def _keep_row(self, row: Row) -> None:
        self._tally.add(row)
        if row.error is not None:
            self._context.notify(row.error)
        if self._recorder and self._has_room():
            self._recorder.add_row(row.stored(), row.page)

    def _has_room(self) -> bool:
        """Once a run has outgrown its limit, its files' checksums stand in for their records."""
        run, added = self.run, self._recorder.added_bytes if self._recorder else 0
        if run.outputs is None and self._limit is not None and added > self._limit:
            run.outputs, self._context.stages.keeps_rows = {}, False
            for origin in run.origins.values():
                if origin["source"]:
                    origin["source"] |= {"checksums": file_checksums(origin["source"])}
            self._context.sum_up([
                f"this run has outgrown {format_size(self._limit)}, so from here on the history "
                "keeps only its summary, its paths and their checksums; --max-history raises that"
            ])  # fmt: skip
        return run.outputs is None

    def _keep_output(self, format: str, lines: Iterable[str]) -> None:
        if self.run.outputs is not None:
            self.run.outputs[format] = pack_text("".join(lines))

    def _keep_input(self, recorder: Recorder, role: str, given: Input) -> None:
        """Record what has been read, and have the rest recorded as the job reads it."""
        position = len(given.records) if role in self.run.origins else 0
        source = self.run.origins.get(role, {}).get("source") or given.source
        origin: dict[str, Any] = {
            "argument": given.argument,
            "source": source,
            "complete": False,
            "names": _name(given),
        }
        self.run.origins[role] = origin

        def keep(records: Iterable[Records], limited: bool = False) -> Iterator[Records]:
            nonlocal position
            for group in split_records(records):
                if not limited or self._has_room():
                    recorder.add_records(role, position, group)
                position += len(group)
                yield from [group] if isinstance(group, Sequences) else group

        def keep_rest(records: Iterable[Records]) -> Iterator[Records]:
            yield from keep(records, limited=True)
            if self.run.outputs is None:
                origin.update(source=None, complete=True)

        if not position:
            deque(keep(replace(given, rest=None).parts()), maxlen=0)
        if given.rest is None:
            origin.update(source=None, complete=True)
        else:
            given.rest = keep_rest(given.rest)

    def _on_progress(self, progress: Progress) -> None:
        if self._recorder and self.run.status == RUNNING:
            self._recorder.tick()
        if self._monitor.callback:
            self._monitor.callback(progress)

    def _finish(self, status: str, error: str = "") -> None:
        run, inputs = self.run, self.job.inputs.values()
        if self._finished:
            return
        if status == DONE and run.failed_rows == self._tally.rows > 0:
            raise InputError("nothing in the batch has a result; its warnings say why")
        if run.status == RUNNING:
            run.status, run.error, run.row_count = status, error, self._tally.rows
            run.skipped_records = max(run.skipped_records, sum(one.skipped for one in inputs))
            run.notices[:0] = [notice for one in inputs for notice in one.notices]
        # If Ctrl-C cuts this short, leaving the `with` block tries again.
        if self._recorder:
            self._recorder.save()
        self._finished = True


def new_run(job: Job) -> Run:
    names = (file_name(given.argument) or _name(given) for given in job.inputs.values())
    return Run(
        id=None,
        created=datetime.now(UTC),
        kind=job.kind,
        label=job.label,
        inputs="seeded" if job.parameters.get("seeded") else " vs ".join(names),
        method=job.parameters.get("method") or "",
        parameters=job.parameters,
        command=command_line(job),
        version=__version__,
        cpu=_cpu(),
    )


class Tally:
    """Keeps what the history says of a run up to date as its rows come."""

    def __init__(self, kind: Kind, run: Run) -> None:
        self._kind, self._run = kind, run
        self._by_method: dict[str, Metrics] = {}
        self.rows = 0
        run.figures, run.failed_rows, run.seconds = [], 0, None

    def add(self, row: Row) -> None:
        run = self._run
        self.rows += row.size
        if row.error is not None:
            run.failed_rows += 1
            return
        run.headline, metrics, _ = self._kind.digest(row.data, self.rows - run.failed_rows)
        add_up(self._by_method, metrics, row.size)
        run.figures = list(self._by_method.values())
        times = [one.seconds for one in run.figures if one.seconds is not None]
        peaks = [one.peak_bytes for one in run.figures if one.peak_bytes is not None]
        run.seconds = sum(times) if times else None
        run.peak_bytes = max(peaks, default=run.peak_bytes)
        run.nodes = run.figures[0].nodes if len(run.figures) == 1 else None


def _name(given: Input) -> str:
    if not given.records:
        return "nothing"
    first = given.records[0]
    name = first.name[:_LONGEST_NAME]
    if given.count is None:
        return f"{name} and more"
    return name if given.count == 1 else f"{name} and {given.count - 1:,} more"


@cache
def _cpu() -> str:
    with suppress(OSError), Path("/proc/cpuinfo").open() as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
