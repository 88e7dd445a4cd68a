"""Progress reports and cancelling, the same for every long call."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from edalign.errors import Cancelled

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
