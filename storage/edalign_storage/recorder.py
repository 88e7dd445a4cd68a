"""Writing a run as it goes. Trouble with the history never stops the run."""

import time
from collections.abc import Callable
from typing import Any

from sqlalchemy.dialects.sqlite import insert
from sqlmodel import Session, col, update

from edalign_storage.blocks import save_blocks
from edalign_storage.database import BUSY_SECONDS, Database
from edalign_storage.errors import StoreBusyError, StoreError
from edalign_storage.owners import HEARTBEAT_SECONDS, is_alive, this_process
from edalign_storage.packing import Block
from edalign_storage.pages import pack_page
from edalign_storage.runs import RUNNING, Run, Stored, StoredColumns, StoredRow
from edalign_storage.tables import InputTable, PageTable, RunTable, to_columns

_ROWS_PER_PAGE = 256
_SAVE_SECONDS = 1.0
_BRIEF_WAIT = 0.05
_SAVE_BYTES = 8 << 20
_MAX_WAITING_BYTES = 64 << 20


class Recorder:
    """Saves `run`, which the caller keeps up to date, with its blocks and rows.

    Each save is one transaction, so the history always holds a true beginning of the run. While
    another process has the lock, rows wait in memory. After any other trouble the recorder warns
    once and does nothing more. A run that already has an id is continued.
    """

    def __init__(self, database: Database, run: Run, warn: Callable[[str], object]) -> None:
        self._database, self.run, self._warn = database, run, warn
        self.broken = False
        self.saved_rows = run.row_count
        self._blocks: list[tuple[str, int, Block]] = []
        self._pages: list[dict[str, Any]] = []
        self._rows: list[StoredRow] = []
        self._paged_rows = run.row_count
        self._waiting_bytes = self.added_bytes = 0
        self._last_try = time.monotonic()

    def add_block(self, role: str, first: int, block: Block) -> None:
        """Keep the records of an input from index `first` on, before any row that uses them."""
        if not self.broken:
            self._blocks.append((role, first, block))
            self._waiting_bytes += len(block.data)
            self.added_bytes += len(block.data)
            if self._waiting_bytes > _SAVE_BYTES:
                self.tick()

    def add_row(self, row: Stored, page: bytes | None = None) -> None:
        """Columns make a page of their own, which the caller may have packed already."""
        if self.broken:
            return
        if isinstance(row, StoredColumns):
            self._close_page()
            self._add_page(page or pack_page(row), row.size)
        else:
            self._rows.append(row)
            if len(self._rows) == _ROWS_PER_PAGE:
                self._close_page()

    def tick(self) -> None:
        """Save if it is time: what is new, every second; a heartbeat, every minute."""
        pause = _SAVE_SECONDS if self._rows or self._waiting_bytes else HEARTBEAT_SECONDS
        if time.monotonic() - self._last_try >= pause:
            self.save(_BRIEF_WAIT)

    def save(self, wait: float = BUSY_SECONDS) -> None:
        if self.broken:
            return
        self._close_page()
        self.run.row_count = self._paged_rows
        try:
            with self._database.transaction(write=True, wait=wait) as session:
                run_id = self._write(session)
            self.run.id, self.saved_rows = run_id, self._paged_rows
            self._drop_waiting()
        except StoreError as error:
            may_wait = self.run.status == RUNNING and self._waiting_bytes < _MAX_WAITING_BYTES
            if not (may_wait and isinstance(error, StoreBusyError)):
                self._give_up(error)
        self._last_try = time.monotonic()

    def _give_up(self, error: StoreError) -> None:
        self.broken = True
        self._drop_waiting()
        lost = "this run is" if self.run.id is None else f"the rest of run {self.run.id} is"
        self._warn(f"{lost} not saved: {error}")

    def _drop_waiting(self) -> None:
        self._blocks, self._pages, self._waiting_bytes = [], [], 0

    def _close_page(self) -> None:
        if self._rows:
            self._add_page(pack_page(self._rows), len(self._rows))

    def _add_page(self, data: bytes, count: int) -> None:
        page: dict[str, Any] = {"first": self._paged_rows, "count": count, "data": data}
        # One statement with no call in it, which Ctrl-C cannot cut in two.
        self._pages, self._rows, self._paged_rows = [*self._pages, page], [], page["first"] + count
        self._waiting_bytes += len(data)
        self.added_bytes += len(data)

    def _write(self, session: Session) -> int:
        execute = session.connection().execute
        columns = to_columns(self.run)
        if (run_id := self.run.id) is None:
            run_id = execute(insert(RunTable), columns).lastrowid
        else:
            self._check_owner(session.get(RunTable, run_id))
            del columns["label"], columns["note"]  # The user may have changed them meanwhile.
            execute(update(RunTable).where(col(RunTable.id) == run_id), columns)
        save_blocks(session, (block for _, _, block in self._blocks))
        inputs = [
            {"role": role, "first": first, "digest": block.digest}
            for role, first, block in self._blocks
        ]
        for table, values in (InputTable, inputs), (PageTable, self._pages):
            if values:
                execute(insert(table).values(run_id=run_id).on_conflict_do_nothing(), values)
        return run_id

    def _check_owner(self, stored: RunTable | None) -> None:
        if stored is None:
            raise StoreError("it was deleted from the history while it ran")
        taken = stored.owner not in ("", this_process()) and is_alive(
            stored.owner, stored.heartbeat
        )
        if taken or stored.row_count > self._paged_rows:
            raise StoreError("another process has resumed it")
