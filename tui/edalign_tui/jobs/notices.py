"""The warnings of a run: passed on and kept, up to a limit."""

from edalign.sequences.notices import Notify


class NoticeLog:
    """A million bad reads must not fill the screen, the memory or the history."""

    LIMIT = 50

    def __init__(self, kept: list[str], notify: Notify) -> None:
        self._kept, self._notify = kept, notify

    def add(self, message: str) -> None:
        if len(self._kept) > self.LIMIT:
            return
        if len(self._kept) == self.LIMIT:
            message = "further warnings of this kind are not shown"
        self._kept.append(message)
        self._notify(message)
