"""Workers on this machine. They are processes: a small pair spends much of its time in Python."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from edalign.errors import EdalignError, WorkerKilledError
from edalign.progress import Monitor
from edalign_tui.jobs.batch.chunks import Chunk, Task

# A forked worker starts at once, with its kernels loaded. Only on Linux is that safe.
_START_METHOD = "fork" if sys.platform == "linux" else "spawn"


class _StopFlag:
    """Unlike an `Event` it has no lock, which a killed worker might leave held."""

    def __init__(self, context: Any) -> None:
        self.byte = context.RawValue("b", 0)

    def is_set(self) -> bool:
        return bool(self.byte.value)


class ProcessPool:
    def __init__(self, task: Task, workers: int) -> None:
        context = multiprocessing.get_context(_START_METHOD)
        self._workers = workers = min(workers, max(os.cpu_count() or 1, 2))
        with _explained():
            self._stop = _StopFlag(context)
            self._executor = ProcessPoolExecutor(workers, context, _start, (task, self._stop))

    def size(self) -> int:
        return self._workers

    def submit(self, items: list[Any]) -> Future[Chunk]:
        with _explained():
            return self._executor.submit(_run, items)

    def wait(self, handle: Future[Chunk], seconds: float) -> Chunk | None:
        with _explained():
            try:
                return handle.result(seconds)
            except TimeoutError:
                return None

    def close(self) -> None:
        self._stop.byte.value = 1
        self._executor.shutdown(cancel_futures=True)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except BrokenExecutor:
        raise WorkerKilledError(
            "a worker was killed, perhaps for lack of memory; give a shorter region"
        ) from None
    except OSError as error:
        raise EdalignError(f"cannot start workers ({error.strerror}); lower --threads") from None


_assignment: tuple[Task, Monitor]


def _start(task: Task, stop: _StopFlag) -> None:
    global _assignment
    gc.freeze()  # Looking through the inherited objects would copy their pages.
    _assignment = task, Monitor(cancel=stop)
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides, and sets the flag.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _run(items: list[Any]) -> Chunk:
    task, monitor = _assignment
    return task.run(items, monitor)
