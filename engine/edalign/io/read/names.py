"""Noticing that two records of an input have one name."""

from collections import deque

from edalign.core.records.notices import Notices, quoted
from edalign.io.distinct import MAX_NAMES, DistinctNames
from edalign.io.read.regular import Stretch


class SeenNames:
    def __init__(self, notices: Notices) -> None:
        self._notices, self._names = notices, set[str]()
        self._distinct = DistinctNames(MAX_NAMES)

    def add(self, name: str, line: int) -> None:
        if not self._names:
            self._names.update(self._distinct.release())
        if name in self._names:
            message = f"duplicate name {quoted(name)}; both records are kept"
            self._notices.add(message, line, "duplicate names")
        elif len(self._names) < MAX_NAMES:
            self._names.add(name)

    def add_stretch(self, stretch: Stretch) -> None:
        if self._distinct.admit(stretch.records.names):
            return
        self._names.update(self._distinct.release())
        names = list(stretch.records.names)
        fresh = set(names) if len(self._names) < MAX_NAMES else set()
        if self._names.isdisjoint(names) and len(fresh) in (0, len(names)):
            self._names |= fresh
        else:
            lines = (stretch.first_line + line for line in stretch.header_lines)
            deque(map(self.add, names, lines), maxlen=0)
