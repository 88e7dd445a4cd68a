"""The history: finding, reading, annotating and deleting runs. A `Recorder` writes them."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from sqlalchemy import bindparam, case
from sqlmodel import Session, col, select

from edalign.errors import OptionError, check_choice
from edalign_storage.bundles import StoredRecords, delete_unused_bundles
from edalign_storage.database import Database
from edalign_storage.errors import NotStoredError
from edalign_storage.owners import is_alive
from edalign_storage.pages import unpack_page
from edalign_storage.recorder import Recorder
from edalign_storage.runs import (
    ACTIVE,
    KILLED,
    QUEUED,
    RUNNING,
    STATUSES,
    Run,
    RunSummary,
    Stored,
    slice_rows,
)
from edalign_storage.saver import Saver
from edalign_storage.tables import (
    SUMMARY_FIELDS,
    BlockTable,
    InputTable,
    PageTable,
    QueueTable,
    RunTable,
    storable,
    to_run,
    to_time,
    with_details,
)

_RETRIED = select(QueueTable.run_id).where(QueueTable.attempts > 0)
"""The runs that go back to waiting if their process is killed."""


class Store:
    """The history in one file: by default `EDALIGN_DB`, or else in the user's data folder.

    Any thread or process may use it. Whatever goes wrong with the file is a `StoreError`.
    """

    def __init__(self, path: Path | str | None = None) -> None:
        self.database = Database(path)
        self.path = self.database.path

    def runs(
        self,
        *,
        kind: str | None = None,
        status: str | None = None,
        label: str | None = None,
        descending: bool = True,
        limit: int | None = None,
    ) -> list[RunSummary]:
        """Return the runs that pass every filter, by default the newest first."""
        check_choice("status", status or RUNNING, STATUSES)
        if self.database.is_empty():
            return []
        with self.database.transaction() as session:
            columns = {name: getattr(RunTable, name) for name in SUMMARY_FIELDS}
            columns["status"] = _true_status(session)
            order = columns["id"].desc() if descending else columns["id"]
            query = select(*columns.values()).order_by(order).limit(limit)
            for name, value in {"kind": kind, "status": status, "label": label}.items():
                if value is not None:
                    query = query.where(columns[name] == storable(value))
            found_runs = session.connection().execute(query).all()
        return [RunSummary(id, to_time(created), *rest) for id, created, *rest in found_runs]

    def run(self, run_id: int) -> Run:
        self._check_not_empty(run_id)
        with self.database.transaction() as session:
            run = to_run(self._stored_run(session, run_id))
            if run.status == KILLED and run_id in session.exec(_RETRIED).all():
                run.status = QUEUED
            return run

    def whole_runs(self, **filters: Any) -> list[Run]:
        """Return what `runs` does, each with its parameters and the rest of its details."""
        if not (found := {run.id or 0: run for run in self.runs(**filters)}):
            return []
        among = col(RunTable.id).between(min(found), max(found))
        with self.database.transaction() as session:
            details = dict(session.exec(select(RunTable.id, RunTable.details).where(among)).all())
        return [
            with_details(vars(run), details[key]) for key, run in found.items() if key in details
        ]

    def records(self, run_id: int, role: str) -> StoredRecords:
        """Return the records of one of a run's inputs."""
        query = select(BlockTable.digest, BlockTable.count).join(InputTable)
        query = query.where(InputTable.run_id == run_id, InputTable.role == role)
        with self.database.transaction() as session:
            bundles = session.exec(query.order_by(col(InputTable.first))).all()
        return StoredRecords(self.database, [(digest, count) for digest, count in bundles])

    def rows(self, run_id: int, offset: int = 0, limit: int | None = None) -> Iterator[Stored]:
        """Yield a run's rows in order, alone or as columns. No lock is held between them."""
        return slice_rows(self._rows_from(run_id, offset), 0, limit)

    def recorder(self, run: Run, warn: Callable[[str], object]) -> Recorder:
        return Recorder(Saver(self.path), run, warn)

    def annotate(self, run_id: int, label: str | None = None, note: str | None = None) -> None:
        """Change the label, the note or both. An empty text removes one."""
        self._check_not_empty(run_id)
        with self.database.transaction(write=True) as session:
            stored = self._stored_run(session, run_id)
            stored.label = stored.label if label is None else storable(label)
            stored.note = stored.note if note is None else storable(note)

    def delete(self, run_ids: Iterable[int]) -> None:
        """Delete all of these runs or none, and the sequences that nothing else uses.

        A run that is queued or running is refused.
        """
        run_ids = list(dict.fromkeys(run_ids))
        if not run_ids:
            return
        self._check_not_empty(run_ids[0])
        with self.database.transaction(write=True) as session:
            in_queue = set(session.exec(select(QueueTable.run_id)))
            for stored in [self._stored_run(session, run_id) for run_id in run_ids]:
                if stored.id in in_queue:
                    raise OptionError(f"run {stored.id} is still in the queue; cancel it first")
                if to_run(stored).status in ACTIVE:
                    raise OptionError(f"run {stored.id} is still running; stop it first")
                session.delete(stored)
            session.flush()
            delete_unused_bundles(session)

    def _rows_from(self, run_id: int, position: int) -> Iterator[Stored]:
        while True:
            query = select(PageTable).where(PageTable.run_id == run_id, PageTable.first <= position)
            with self.database.transaction() as session:
                page = session.exec(query.order_by(col(PageTable.first).desc()).limit(1)).first()
                if page is None or page.first + page.count <= position:
                    return
                first, count, rows = page.first, page.count, unpack_page(page.data, page.count)
            yield from slice_rows(rows, position - first, None)
            position = first + count

    def _stored_run(self, session: Session, run_id: int) -> RunTable:
        if 0 < run_id < 1 << 63 and (stored := session.get(RunTable, run_id)):
            return stored
        raise self._unknown(run_id)

    def _check_not_empty(self, run_id: int) -> None:
        if self.database.is_empty():
            raise self._unknown(run_id)

    def _unknown(self, run_id: int) -> NotStoredError:
        return NotStoredError(f"there is no run {run_id} in {self.path}; see `edalign runs list`")


def _true_status(session: Session) -> Any:
    """Return the status as an expression. A killed run could not mark itself."""
    query = select(RunTable.id, RunTable.owner, RunTable.heartbeat)
    running = session.exec(query.where(RunTable.status == RUNNING))
    dead = [run_id for run_id, owner, heartbeat in running if not is_alive(owner, heartbeat)]
    # They are written into the statement, since before 3.32 SQLite takes only 999 parameters.
    ids: Any = bindparam("dead", dead, expanding=True, literal_execute=True)
    stopped = case((col(RunTable.id).in_(_RETRIED), QUEUED), else_=KILLED)
    return case((col(RunTable.id).in_(ids), stopped), else_=col(RunTable.status))
