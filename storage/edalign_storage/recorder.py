"""Writing a run as it goes. Trouble with the history never stops the run."""

import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from copy import deepcopy
from typing import Any, NamedTuple, TypeVar

from edalign.core.records.record import Record
from edalign.errors import EdalignError
from edalign_storage.errors import BUSY_SECONDS, StoreBusyError, StoreError
from edalign_storage.owners import HEARTBEAT_SECONDS, this_process
from edalign_storage.packing import pack_bundle
from edalign_storage.pages import pack_page
from edalign_storage.runs import RUNNING, Bundle, Run, Stored, StoredColumns, StoredRow
from edalign_storage.saver import Saver

Value = TypeVar("Value")

_ROWS_PER_PAGE = 256
_SAVE_SECONDS = 1.0
_BRIEF_WAIT = 0.05
_SAVE_BYTES = 8 << 20
_MAX_WAITING_BYTES = 64 << 20
_BUNDLES_PER_THREAD = 8


class _Save(NamedTuple):
    """All that one transaction writes, which nothing changes while another thread writes it."""

    run: Run
    bundles: list[tuple[str, int, Future[Bundle]]]
    pages: list[dict[str, Any]]


class Recorder:
    """Saves `run`, which the caller keeps up to date, with its records and rows.

    Each save is one transaction, so the history always holds a true beginning of the run. While
    another process has the lock, rows wait in memory. After any other trouble the recorder warns
    once and does nothing more. A run that already has an id is continued.

    Of any `threads` of its own, one does the saves of `tick` and the others pack records, while
    the caller goes on. Only one thread may call it, and that one gets the warning.
    """

    def __init__(
        self, saver: Saver, run: Run, warn: Callable[[str], object], threads: int = 0
    ) -> None:
        self._saver, self.run, self._warn = saver, run, warn
        self.broken = False
        self.saved_rows = run.row_count
        self._bundles: list[tuple[str, int, Future[Bundle]]] = []
        self._pages: list[dict[str, Any]] = []
        self._rows: list[StoredRow] = []
        self._paged_rows = run.row_count
        self._saved_bytes = self.added_bytes = 0
        self._last_try = time.monotonic()
        self._threads = threads
        self._pool = ThreadPoolExecutor(threads) if threads else None
        self._uncounted: deque[Future[Bundle]] = deque()
        self._under_way: tuple[_Save, Future[int]] | None = None

    def add_records(self, role: str, first: int, records: Sequence[Record]) -> None:
        """Keep a bundle of an input's records from index `first` on, before any row uses them."""
        if self.broken:
            return
        # Until the first save its thread is free, and can pack a reference while numba loads.
        is_aside = self._threads > 1 or not (self.run.id or self._under_way)
        packing = _begin(self._pool if is_aside else None, pack_bundle, records)
        self._bundles.append((role, first, packing))
        self._uncounted.append(packing)
        # A fixed lag keeps `added_bytes` the same from run to run.
        if len(self._uncounted) > _BUNDLES_PER_THREAD * self._threads:
            self.added_bytes += len(self._uncounted.popleft().result().data)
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
        if self._under_way:
            if not self._under_way[1].done() and self._waiting_bytes < _MAX_WAITING_BYTES:
                return
            self._settle()
        pause = _SAVE_SECONDS if self._rows or self._pages or self._bundles else HEARTBEAT_SECONDS
        # What threads save early is not left for the end of the run, where nothing overlaps it.
        is_early = self._pool and (self.run.id is None or self._waiting_bytes > _SAVE_BYTES)
        if time.monotonic() - self._last_try >= (_BRIEF_WAIT if is_early else pause):
            self._start_save(_BRIEF_WAIT)
            if not self._pool:
                self._settle()

    def save(self, wait: float = BUSY_SECONDS) -> None:
        """Save all that there is, and wait until it is done."""
        self._settle()
        self._start_save(wait)
        self._settle()

    @property
    def _waiting_bytes(self) -> int:
        return self.added_bytes - self._saved_bytes

    def _start_save(self, wait: float) -> None:
        if not self.broken:
            self._close_page()
            self.run.row_count = self._paged_rows
            save = _Save(deepcopy(self.run), self._bundles.copy(), self._pages.copy())
            self._under_way = save, _begin(self._pool, self._write, save, wait)

    def _write(self, save: _Save, wait: float) -> int:
        bundles = [(role, first, packing.result()) for role, first, packing in save.bundles]
        return self._saver.save(wait, save.run, this_process(), bundles, save.pages)

    def _settle(self) -> None:
        """Wait for the save that is under way, and let go of what it has written."""
        if not self._under_way:
            return
        save, saving = self._under_way
        if (error := saving.exception()) is None:
            self.run.id, self.saved_rows = saving.result(), save.run.row_count
            left = self._bundles[len(save.bundles) :], self._pages[len(save.pages) :]
            # One statement with no call in it, which Ctrl-C cannot cut in two.
            self._under_way, (self._bundles, self._pages) = None, left
            self._saved_bytes += sum(len(one.result().data) for _, _, one in save.bundles)
            self._saved_bytes += sum(len(page["data"]) for page in save.pages)
        else:
            self._under_way = None
            if not isinstance(error, StoreError):
                raise error
            may_wait = save.run.status == RUNNING and self._waiting_bytes < _MAX_WAITING_BYTES
            if not (may_wait and isinstance(error, StoreBusyError)):
                self._give_up(error)
        self._last_try = time.monotonic()

    def _give_up(self, error: StoreError) -> None:
        self.broken, self._bundles, self._pages = True, [], []
        lost = "this run is" if self.run.id is None else f"the rest of run {self.run.id} is"
        self._warn(f"{lost} not saved: {error}")

    def _close_page(self) -> None:
        if self._rows:
            self._add_page(pack_page(self._rows), len(self._rows))

    def _add_page(self, data: bytes, count: int) -> None:
        page: dict[str, Any] = {"first": self._paged_rows, "count": count, "data": data}
        # This too is one statement with no call in it.
        self._pages, self._rows, self._paged_rows = [*self._pages, page], [], page["first"] + count
        self.added_bytes += len(data)


def _begin(
    pool: ThreadPoolExecutor | None, work: Callable[..., Value], *arguments: Any
) -> Future[Value]:
    """With no pool, the work is done at once."""
    if pool:
        try:
            return pool.submit(work, *arguments)
        except RuntimeError as error:
            raise EdalignError(f"{error}; lower --threads") from None
    done: Future[Value] = Future()
    try:
        done.set_result(work(*arguments))
    except StoreError as error:
        done.set_exception(error)
    return done
