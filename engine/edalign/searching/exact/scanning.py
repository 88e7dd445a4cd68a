"""What the exact methods share: their shape, and running a kernel in slices."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.progress import Monitor
from edalign.searching.corpus import Indices
from edalign.searching.letters import Letters
from edalign.searching.probe import Probe, gather

SLICE = 1 << 16
"""About how many comparisons a kernel makes before it returns."""


class Found(NamedTuple):
    starts: Indices
    comparisons: int
    peak_bytes: int


class Matcher(ABC):
    """A method for one text, which is at least as long as any pattern that it is given."""

    def __init__(self, text: Letters) -> None:
        self.text = text

    @abstractmethod
    def find(self, probe: Probe, monitor: Monitor) -> Found: ...


Step = tuple[int, int, int]
"""Where a kernel goes on next time, how many starts it has found, and its comparisons."""


def scan(
    advance: Callable[..., Step],
    tables: tuple[Any, ...],
    text: Letters,
    stop: int,
    monitor: Monitor,
) -> Found:
    """Call `advance(text, *tables, position, starts)` until the position reaches `stop`.

    It returns once it has made as many comparisons as `starts` has room, so that cannot overflow.
    What else it needs to go on, it keeps in one of the tables.
    """
    starts, comparisons = np.empty(SLICE, np.int64), 0

    def slices() -> Iterator[Indices]:
        nonlocal comparisons
        position = 0
        while position < stop:
            monitor.report("searching", position, stop)
            position, count, made = advance(text, *tables, position, starts)
            comparisons += made
            yield starts[:count]

    found = gather(slices())
    return Found(found, comparisons, bytes_of(starts, *tables))


def bytes_of(*arrays: NDArray[Any]) -> int:
    return sum(array.nbytes for array in arrays)
