"""The queue of runs, which any process on any host may add to, look at and cancel from.

A run is done only by the process that has claimed its entry. Each change is one write
transaction, so two claims cannot cross, and a claim lapses only when its owner is dead.
"""

import time
from collections.abc import Callable
from typing import Any, NamedTuple

from sqlmodel import Session, col, delete, select, update

from edalign.errors import OptionError
from edalign_storage.owners import is_alive, name_process, this_process
from edalign_storage.runs import ACTIVE, CANCELLED, KILLED, QUEUED, RUNNING, Run
from edalign_storage.store import Store
from edalign_storage.tables import PageTable, QueueTable, RunTable, WorkerTable, to_run

MOST_ATTEMPTS = 3
"""A run that kills its process, as by taking all memory, must not hold up the rest for ever."""

_KILLED = f"it was cut short {MOST_ATTEMPTS} times, perhaps for lack of memory"


class QueueEntry(NamedTuple):
    run: Run
    request: dict[str, Any]
    """What the worker must know besides the run."""
    progress: dict[str, Any]
    is_claimed: bool


class StoredQueue:
    def __init__(self, store: Store) -> None:
        self._store, self._database = store, store.database

    def add(self, run_id: int, request: dict[str, Any]) -> None:
        """Put a run last. This process holds its entry until `release`, while it stores inputs."""
        with self._database.transaction(write=True) as session:
            if _entry(session, run_id):
                raise OptionError(f"run {run_id} is in the queue already")
            owner = this_process()
            session.add(
                QueueTable(run_id=run_id, request=request, owner=owner, heartbeat=time.time())
            )

    def release(self, run_id: int) -> None:
        """Let go of an entry, so that it can be claimed."""
        with self._database.transaction(write=True) as session:
            if entry := _entry(session, run_id):
                entry.owner = "" if entry.owner == this_process() else entry.owner
            elif (stored := session.get(RunTable, run_id)) and stored.status == QUEUED:
                stored.status = KILLED  # Another host gave this process up for dead.

    def entries(self) -> list[QueueEntry]:
        """Return what is under way or waiting, in order."""
        if self._database.is_empty():
            return []
        with self._database.transaction() as session:
            return [_to_entry(session, entry) for entry in _in_order(session)]

    def cancel(self, run_id: int) -> None:
        """End a waiting run now, or ask the worker to stop one that it has claimed."""
        status = self._store.run(run_id).status
        with self._database.transaction(write=True) as session:
            if (entry := _entry(session, run_id)) is None:
                if status == RUNNING:
                    raise OptionError(f"run {run_id} is not in the queue; stop its own command")
                return
            entry.cancelled = True
            if not _is_claimed(entry):
                _close(session, entry, CANCELLED)

    def appoint(self, start: Callable[[], int]) -> None:
        """If there is work and no worker, call `start`, which returns the id of a new process."""
        for write in False, True:  # Looking comes first, since most often there is nothing to do.
            if self._database.is_empty():
                return
            with self._database.transaction(write) as session:
                worker = session.exec(select(WorkerTable)).first()
                if (worker and is_alive(worker.owner, worker.heartbeat)) or not _in_order(session):
                    return
                if write:
                    session.connection().execute(delete(WorkerTable))
                    session.add(WorkerTable(owner=name_process(start()), heartbeat=time.time()))

    def retire(self, worker: str) -> bool:
        """Give up the post unless there is work, and say whether the worker should now end."""
        with self._database.transaction(write=True) as session:
            if (post := session.get(WorkerTable, worker)) is None:
                return True
            post.heartbeat = time.time()
            if is_idle := not _in_order(session):
                session.delete(post)
            return is_idle

    def claim(self, worker: str) -> QueueEntry | None:
        """Take the first run that waits, unless another is under way or `worker` was replaced."""
        with self._database.transaction(write=True) as session:
            if session.get(WorkerTable, worker) is None:
                return None
            for entry in _in_order(session):
                stored = session.get_one(RunTable, entry.run_id)
                if _is_claimed(entry):
                    if entry.attempts:
                        return None
                elif entry.cancelled:
                    _close(session, entry, CANCELLED)
                elif not entry.attempts and stored.status != QUEUED:
                    _close(session, entry, KILLED)  # Its inputs were never stored to their end.
                elif entry.attempts == MOST_ATTEMPTS:
                    _close(session, entry, KILLED, _KILLED)
                else:
                    entry.attempts, entry.progress = entry.attempts + 1, {}
                    entry.owner, entry.heartbeat = this_process(), time.time()
                    if stored.status in ACTIVE:
                        stored.status = RUNNING
                        stored.owner, stored.heartbeat = entry.owner, entry.heartbeat
                    return _to_entry(session, entry)
        return None

    def is_wanted(self, run_id: int) -> bool:
        """Whether this process should go on with a run that it claimed."""
        with self._database.transaction() as session:
            entry = _entry(session, run_id)
            return entry is not None and entry.owner == this_process() and not entry.cancelled

    def report(self, run_id: int, progress: dict[str, Any]) -> None:
        """Publish the progress, which also tells other hosts that the worker is alive."""
        now, owner = time.time(), this_process()
        with self._database.transaction(write=True) as session:
            if (entry := _entry(session, run_id)) and entry.owner == owner:
                entry.progress, entry.heartbeat = progress, now
                session.get_one(RunTable, run_id).heartbeat = now
                session.connection().execute(update(WorkerTable).values(heartbeat=now))

    def clear_rows(self, run_id: int) -> None:
        """Drop what an earlier attempt left of a run that cannot be resumed."""
        with self._database.transaction(write=True) as session:
            session.connection().execute(delete(PageTable).where(col(PageTable.run_id) == run_id))
            session.get_one(RunTable, run_id).row_count = 0

    def close(self, run_id: int, status: str, error: str = "") -> None:
        """Remove an entry of this process. `status` is for a run that did not record its end."""
        with self._database.transaction(write=True) as session:
            if (entry := _entry(session, run_id)) and entry.owner == this_process():
                _close(session, entry, status, error)


def _entry(session: Session, run_id: int) -> QueueTable | None:
    return session.exec(select(QueueTable).where(QueueTable.run_id == run_id)).first()


def _in_order(session: Session) -> list[QueueTable]:
    return list(session.exec(select(QueueTable).order_by(col(QueueTable.place))))


def _is_claimed(entry: QueueTable) -> bool:
    return bool(entry.owner) and is_alive(entry.owner, entry.heartbeat)


def _to_entry(session: Session, entry: QueueTable) -> QueueEntry:
    run = to_run(session.get_one(RunTable, entry.run_id))
    is_claimed = entry.attempts > 0 and _is_claimed(entry)
    return QueueEntry(run, entry.request, entry.progress if is_claimed else {}, is_claimed)


def _close(session: Session, entry: QueueTable, status: str, error: str = "") -> None:
    stored = session.get_one(RunTable, entry.run_id)
    if stored.status in ACTIVE:
        stored.status, stored.owner = status, ""
    if error:
        stored.details = stored.details | {"error": error}
    session.delete(entry)
