"""Workers on a Dask cluster. They need no files: the client alone reads and writes."""

import logging
import math
import os
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import closing, contextmanager, suppress
from itertools import islice
from typing import Any, NamedTuple

from edalign.errors import EdalignError, OptionError, WorkerKilledError
from edalign.pipeline.meter import Meter
from edalign.progress import Monitor
from edalign.version import __version__

_CONNECT_SECONDS = 10
_COUNT_SECONDS = 1.0
_TRIAL_SECONDS = 20
"""Different versions of Dask may work together or hang, so they get this long to run one task."""
_POLL_SECONDS = 0.1
_CHUNK_SECONDS = 0.1
_LARGEST_CHUNK = 512
_CHUNKS_PER_WORKER = 3

WAITING = "waiting for workers"

Work = Callable[[Any, Monitor], Any]


class Chunk(NamedTuple):
    """The values of the blocks that were sent together, up to the first error."""

    values: list[Any]
    error: EdalignError | None
    seconds: float


def run_on_cluster(
    work: Work, blocks: Iterator[Any], address: str, meter: Meter, size: Callable[[Any], int]
) -> Generator[tuple[Any, Any], None, None]:
    """Keep a few chunks a worker in flight, each sized to take about a tenth of a second."""
    flying: deque[tuple[list[Any], Any]] = deque()
    count = 1
    with closing(ClusterPool(work, address)) as pool:
        while True:
            while len(flying) < _CHUNKS_PER_WORKER * max(pool.size(), 1):
                if not (sent := list(islice(blocks, count))):
                    break
                flying.append((sent, pool.submit(sent)))
            if not flying:
                return
            sent, handle = flying[0]
            if (chunk := pool.wait(handle, _POLL_SECONDS)) is None:
                meter.report(None if pool.size() else WAITING)
                continue
            flying.popleft()
            fitting = int(len(sent) * _CHUNK_SECONDS / max(chunk.seconds, 1e-6))
            count = max(1, min(fitting, 4 * count, _LARGEST_CHUNK // size(sent[-1])))
            yield from zip(sent, chunk.values, strict=False)
            if chunk.error:
                raise chunk.error


class ClusterPool:
    """Dask runs again whatever a lost worker held, so a batch outlives its workers."""

    def __init__(self, work: Work, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise OptionError(
                "--scheduler needs Dask; install edalign with its extra `cluster`"
            ) from None
        for name in "distributed", "distributed.client":
            logging.getLogger(name).setLevel(logging.CRITICAL)
        warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)
        self._address = address
        self._threads, self._counted = 0, -_COUNT_SECONDS
        self._mismatch, self._trial_end = "", math.inf
        where = {"scheduler_file" if os.path.isfile(address) else "address": address}  # noqa: PTH113
        try:
            self._client = distributed.Client(
                **where, timeout=_CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError) as error:
            if "unexpected keyword argument" in str(error):  # An old scheduler's reply.
                older = f"the scheduler's Dask is older than {distributed.__version__}"
                raise self._mismatch_error(older) from None
            raise OptionError(
                f"no Dask scheduler answers at {address}; start one with `dask scheduler`, and "
                "give its address, such as tcp://HOST:8786"
            ) from None
        self._compare_versions()
        # As a task, and not as scattered data, this too is made again when its worker is lost.
        self._work = self._submit(_unpack, pickle.dumps(work), __version__)

    def size(self) -> int:
        if time.monotonic() - self._counted >= _COUNT_SECONDS:
            with self._explained():
                before, self._threads = self._threads, sum(self._client.nthreads().values())
            if self._threads > before and not self._work.done():
                self._compare_versions()
            self._counted = time.monotonic()
        return self._threads

    def submit(self, blocks: list[Any]) -> Any:
        return self._submit(_run, self._work, pickle.dumps(blocks))

    def wait(self, handle: Any, seconds: float) -> Chunk | None:
        """Only the wait for its end is limited, since a fetch that is cut short can be lost."""
        with self._explained():
            try:
                handle.exception(seconds)
            except TimeoutError:
                if time.monotonic() > self._trial_end and not self._work.done():
                    raise self._mismatch_error(self._mismatch) from None
                return None
            return pickle.loads(handle.result())

    def close(self) -> None:
        with suppress(OSError):
            self._client.close(timeout=1)

    def _compare_versions(self) -> None:
        """Note a difference now, since after a failure there may be nobody left to ask."""
        with self._explained():
            versions = self._client.get_versions()
        self._mismatch = _find_mismatch(versions) or self._mismatch
        if self._mismatch and versions["workers"]:
            self._trial_end = min(self._trial_end, time.monotonic() + _TRIAL_SECONDS)

    def _mismatch_error(self, mismatch: str) -> EdalignError:
        return EdalignError(
            f"the Dask cluster at {self._address} failed: {mismatch}; install the same versions "
            "everywhere"
        )

    def _submit(self, function: Any, *arguments: Any) -> Any:
        with self._explained(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, pure=False)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except (KilledWorker, OSError, CancelledError, RuntimeError, ImportError) as error:
            if self._mismatch:
                raise self._mismatch_error(self._mismatch) from None
            if isinstance(error, KilledWorker):
                raise WorkerKilledError(
                    "several workers died on the same records; give them more memory"
                ) from None
            if isinstance(error, OSError | CancelledError):
                raise EdalignError(f"lost the Dask scheduler at {self._address}") from None
            raise EdalignError(
                f"the Dask cluster at {self._address} failed ({error}); all of it needs "
                f"edalign {__version__}"
            ) from None


def _find_mismatch(versions: dict[str, Any]) -> str:
    """Say where Dask, or Python apart from its patch level, is not the client's; or nothing."""

    def releases(process: dict[str, Any]) -> dict[str, str]:
        packages = process["packages"]
        python = ".".join(packages["python"].split(".")[:2])
        return {"Dask": packages["distributed"], "Python": python}

    own = releases(versions["client"])
    workers = [("a worker", worker) for worker in versions["workers"].values()]
    for role, process in [("the scheduler", versions["scheduler"]), *workers]:
        for name, release in releases(process).items():
            if release != own[name]:
                return f"{role} has {name} {release}, but this client has {own[name]}"
    return ""


def _unpack(work: bytes, version: str) -> Work:
    if version != __version__:
        raise EdalignError(f"a worker has edalign {__version__}; install {version} there too")
    return pickle.loads(work)


def _run(work: Work, blocks: bytes) -> bytes:
    values, failure, start = [], None, time.perf_counter()
    try:
        for block in pickle.loads(blocks):
            values.append(work(block, Monitor()))
    except EdalignError as error:
        failure = error
    return pickle.dumps(Chunk(values, failure, time.perf_counter() - start))
