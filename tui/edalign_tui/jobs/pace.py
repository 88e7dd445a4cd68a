"""How long a running job has left."""

from time import monotonic

from edalign import Progress

_SETTLE_SECONDS = 0.3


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
