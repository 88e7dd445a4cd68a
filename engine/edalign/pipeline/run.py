"""The one pipeline under every batch.

The caller's thread cuts the input into blocks and takes their results, in order. Workers do all
that lies between. Only a few blocks for each worker exist at a time, so memory stays flat.
"""

from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import Any, NamedTuple, Protocol, TypeVar

from edalign.core.hits import Hits
from edalign.errors import Cancelled, EdalignError
from edalign.pipeline.meter import BATCH, Meter
from edalign.pipeline.threads import run_on_threads
from edalign.progress import Monitor

Block = TypeVar("Block")
Value = TypeVar("Value")
Sources = tuple[Any, ...]
"""For each input of a batch, an array with the number of each row's record."""


class Part(NamedTuple):
    """Consecutive rows of a batch's results, and what a worker has made of them."""

    found: Any
    sources: Sources
    draft: Any = None
    packed: Any = None


class Failure(NamedTuple):
    """An item of a batch that has no result, and the numbers of its records."""

    subject: str
    error: EdalignError
    sources: tuple[int, ...]


class Task(Protocol):
    """What all blocks of a batch have in common. A cluster's workers are sent it once."""

    def work(self, block: Any, monitor: Monitor) -> Sequence[Part | Failure]:
        """Return parts whose `found` is `Hits`, so that no sequence travels back from a worker."""

    def found(self, block: Any, hits: Hits) -> Any:
        """Return some of a block's hits together with their sequences."""


def _one(block: object) -> int:
    return 1


@dataclass(frozen=True)
class Pipeline:
    """Where a batch runs, and what its workers do with the results before they hand them on.

    With a `scheduler`, every function and block must be one that pickle can send.
    """

    threads: int = 1
    scheduler: str | None = None
    draft: Callable[[Any], Any] | None = None
    """Formats the results of a part, as far as that can be done out of order."""
    pack: Callable[[Any, Sources], Any] | None = None
    """Packs the results of a part, for a caller that stores them."""

    @property
    def workers(self) -> int:
        """Among how many a short batch should be shared. A cluster may grow at any time."""
        return 16 if self.scheduler else self.threads

    def run(
        self,
        work: Callable[[Block, Monitor], Value],
        blocks: Iterable[Block],
        meter: Meter,
        size: Callable[[Block], int] = _one,
    ) -> Generator[tuple[Block, Value], None, None]:
        """Yield each block with its value. An error ends the batch.

        `size` says how many units of the meter a block is.
        """
        count, blocks = _peek(blocks)
        if self.scheduler:
            from edalign.pipeline.cluster import run_on_cluster

            values = run_on_cluster(work, blocks, self.scheduler, meter, size)
        elif self.threads > 1 and count > 1:
            values = run_on_threads(work, blocks, self.threads, meter)
        else:
            values = ((block, work(block, meter.inner)) for block in blocks)
        with closing(values):
            for block, value in values:
                yield block, value
                meter.advance(size(block))

    def each(
        self,
        work: Callable[[Block, Monitor], Value],
        items: Iterable[Block],
        monitor: Monitor,
        total: int | None = None,
        done: int = 0,
    ) -> Generator[tuple[Block, Value | EdalignError], None, None]:
        """Do as `run` does for items that are a block each, but for the first `done` of them.

        An item that fails has its error as its value, unless it is the only one.
        """
        count, items = _peek(islice(items, done, None))
        if count == 1 and not done:
            return self.run(work, items, Meter(monitor, BATCH, 1))
        return self.run(partial(_value_or_error, work), items, Meter(monitor, BATCH, total, done))

    def parts(
        self, task: Task, blocks: Iterable[Any], meter: Meter
    ) -> Iterator[tuple[Any, list[Part | Failure]]]:
        """Yield each block with its parts, drafted and packed. Its length is its size."""
        for block, parts in self.run(partial(self._whole_way, task), blocks, meter, len):
            for number, part in enumerate(parts):
                if isinstance(part, Part):
                    parts[number] = part._replace(found=task.found(block, part.found))
            yield block, parts

    def _whole_way(self, task: Task, block: Any, monitor: Monitor) -> list[Part | Failure]:
        parts = list(task.work(block, monitor))
        for number, part in enumerate(parts):
            if isinstance(part, Part):
                found = task.found(block, part.found)
                parts[number] = part._replace(
                    draft=self.draft(found) if self.draft else None,
                    packed=self.pack(found, part.sources) if self.pack else None,
                )
        return parts


def without_failures(parts: Iterable[Part | Failure]) -> Iterator[Part]:
    """Yield the parts up to the first failure, whose error is raised."""
    for part in parts:
        if isinstance(part, Failure):
            part.error.add_note(f"in {part.subject}")
            raise part.error
        yield part


def _value_or_error(
    work: Callable[[Block, Monitor], Value], block: Block, monitor: Monitor
) -> Value | EdalignError:
    monitor.check()
    try:
        return work(block, monitor)
    except Cancelled:
        raise
    except EdalignError as error:
        return error


def _peek(blocks: Iterable[Block]) -> tuple[int, Iterator[Block]]:
    """Return how many blocks there are, up to two, and all of them."""
    blocks = iter(blocks)
    first = list(islice(blocks, 2))
    # Unlike the list, its iterator lets go of the first blocks once it has given them.
    return len(first), chain(iter(first), blocks)
