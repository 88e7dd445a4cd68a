"""The progress of a batch."""

from edalign.progress import COMPILING, Monitor, Progress

BATCH = "batch"


class Meter:
    """The progress of a whole batch, which stands in for that of its blocks.

    A `BATCH` of one item is no batch to the user, so that item reports its own progress.
    """

    def __init__(self, monitor: Monitor, stage: str, total: int | None, done: int = 0) -> None:
        self.monitor, self._stage, self.total, self.done = monitor, stage, total or 0, done
        self._is_one = stage == BATCH and total == 1
        self.inner = monitor if self._is_one else Monitor(self._relay, monitor.cancel)

    def report(self, stage: str | None = None) -> None:
        self.monitor.report(stage or self._stage, self.done, self.total)

    def advance(self, count: int) -> None:
        self.done += count
        if not self._is_one:
            self.report()

    def _relay(self, progress: Progress) -> None:
        self.report(COMPILING if progress.stage == COMPILING else None)
