"""Progress reports and cancelling, the same for every long call."""

from collections.abc import Callable
from dataclasses import dataclass
from time import monotonic
from typing import Protocol

from edalign.errors import Cancelled

_SETTLE_SECONDS = 0.3
COMPILING = "compiling"


@dataclass(frozen=True)
class Progress:
    """`done` of `total` units of `stage` are finished; `total` is 0 when it is not known."""

    stage: str
    done: int
    total: int
    nodes: int | None = None

    @property
    def fraction(self) -> float:
        return min(self.done / self.total, 1.0) if self.total else 0.0


class CancelFlag(Protocol):
    """Anything like `threading.Event`: the work stops soon after it is set."""

    def is_set(self) -> bool: ...


ProgressCallback = Callable[[Progress], object]


@dataclass(frozen=True)
class Monitor:
    """What a method reports to between kernel calls, at least ten times a second."""

    callback: ProgressCallback | None = None
    cancel: CancelFlag | None = None

    def report(self, stage: str, done: int, total: int, nodes: int | None = None) -> None:
        """Tell the caller how far the work is, and raise `Cancelled` if it should stop."""
        if self.callback is not None:
            self.callback(Progress(stage, done, total, nodes))
        self.check()

    def check(self) -> None:
        if self.cancel is not None and self.cancel.is_set():
            raise Cancelled


class Pace:
    """Assumes that a stage goes on as it has gone so far."""

    def __init__(self) -> None:
        self._first: Progress | None = None
        self._last_done = 0
        self._since = 0.0

    def seconds_left(self, progress: Progress) -> float | None:
        first, now = self._first, monotonic()
        if first is None or first.stage != progress.stage or progress.done < self._last_done:
            first, self._since = progress, now
        self._first, self._last_done = first, progress.done
        gained, spent = progress.done - first.done, now - self._since
        if not progress.total or gained <= 0 or spent < _SETTLE_SECONDS:
            return None
        return max(progress.total - progress.done, 0) * spent / gained
