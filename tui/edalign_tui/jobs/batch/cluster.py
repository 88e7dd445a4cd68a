"""Workers on a Dask cluster. They only compute; the client alone writes the history."""

import logging
import os
import pickle
import time
import warnings
from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from itertools import islice
from typing import Any

from edalign.errors import EdalignError, OptionError
from edalign.parallel import Meter
from edalign.progress import Monitor
from edalign.version import __version__
from edalign_tui.jobs.batch.chunks import Chunk, Task

_CONNECT_SECONDS = 10
_COUNT_SECONDS = 1.0
_POLL_SECONDS = 0.1
_CHUNK_SECONDS = 0.1
_LARGEST_CHUNK = 512
_CHUNKS_PER_WORKER = 3

WAITING = "waiting for workers"


def run_on_cluster(
    task: Task, items: Iterator[Any], address: str, meter: Meter
) -> Generator[tuple[Any, Any], None, None]:
    """Keep a few chunks a worker in flight, each sized to take about a tenth of a second."""
    flying: deque[tuple[list[Any], Any]] = deque()
    size = 1
    with closing(ClusterPool(task, address)) as pool:
        while True:
            while len(flying) < _CHUNKS_PER_WORKER * max(pool.size(), 1):
                if not (part := list(islice(items, size))):
                    break
                flying.append((part, pool.submit(part)))
            if not flying:
                return
            part, handle = flying[0]
            if (chunk := pool.wait(handle, _POLL_SECONDS)) is None:
                meter.report(None if pool.size() else WAITING)
                continue
            flying.popleft()
            fitting = int(len(part) * _CHUNK_SECONDS / max(chunk.seconds, 1e-6))
            size = max(1, min(fitting, 4 * size, _LARGEST_CHUNK // task.size(part[-1])))
            yield from zip(part, chunk.values, strict=True)


class ClusterPool:
    """Dask runs again whatever a lost worker held, so a batch outlives its workers."""

    def __init__(self, task: Task, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise OptionError(
                "--scheduler needs Dask; install edalign with its extra `cluster`"
            ) from None
        for name in "distributed", "distributed.client":
            logging.getLogger(name).setLevel(logging.CRITICAL)
        self._address = address
        self._threads, self._counted = 0, -_COUNT_SECONDS
        where = {"scheduler_file" if os.path.isfile(address) else "address": address}  # noqa: PTH113
        try:
            self._client = Client(**where, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError):
            raise OptionError(
                f"no Dask scheduler answers at {address}; start one with `dask scheduler`, and "
                "give its address, such as tcp://HOST:8786"
            ) from None
        # As a task, and not as scattered data, this too is made again when its worker is lost.
        self._task = self._submit(_unpack, pickle.dumps(task), __version__)

    def size(self) -> int:
        if time.monotonic() - self._counted >= _COUNT_SECONDS:
            with self._explained():
                self._threads = sum(self._client.nthreads().values())
            self._counted = time.monotonic()
        return self._threads

    def submit(self, items: list[Any]) -> Any:
        return self._submit(_run, self._task, pickle.dumps(items))

    def wait(self, handle: Any, seconds: float) -> Chunk | None:
        with self._explained():
            try:
                return pickle.loads(handle.result(seconds))
            except TimeoutError:
                return None

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=1)

    def _submit(self, function: Any, *arguments: Any) -> Any:
        with self._explained(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, pure=False)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except KilledWorker:
            raise EdalignError(
                "several workers died on the same records; give them more memory, or lower "
                "--max-memory"
            ) from None
        except (OSError, CancelledError):
            raise EdalignError(f"lost the Dask scheduler at {self._address}") from None
        except (RuntimeError, ImportError) as error:
            raise EdalignError(
                f"the Dask cluster at {self._address} failed ({error}); all of it needs "
                f"edalign {__version__}"
            ) from None


def _unpack(task: bytes, version: str) -> Task:
    if version != __version__:
        raise EdalignError(f"a worker has edalign {__version__}; install {version} there too")
    return pickle.loads(task)


def _run(task: Task, items: bytes) -> bytes:
    return pickle.dumps(task.run(pickle.loads(items), Monitor()))
