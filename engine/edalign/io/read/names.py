"""Noticing that two records of an input have one name."""

from collections import deque
from itertools import chain
from typing import TYPE_CHECKING

from edalign.core.records.notices import Notices, quoted
from edalign.core.texts import Texts
from edalign.io.read.regular import Stretch

if TYPE_CHECKING:
    from edalign.io.read.scan import HashedNames

_MAX_NAMES = 250_000
"""Names past this many are not remembered, so that any number of reads can stream through."""


class SeenNames:
    """The names that a kernel has read are only hashed, until two hashes are the same."""

    def __init__(self, notices: Notices) -> None:
        self._notices, self._names = notices, set[str]()
        self._hashed: HashedNames | None = None
        self._hashed_names: list[Texts] = []
        self._may_hash = True

    def add(self, name: str, line: int) -> None:
        if self._hashed:
            self._stop_hashing()
        if name in self._names:
            message = f"duplicate name {quoted(name)}; both records are kept"
            self._notices.add(message, line, "duplicate names")
        elif len(self._names) < _MAX_NAMES:
            self._names.add(name)

    def add_stretch(self, stretch: Stretch) -> None:
        names = stretch.records.names
        if self._may_hash and isinstance(names, Texts) and self._are_new(names):
            return
        if self._hashed:
            self._stop_hashing()
        names = list(names)
        fresh = set(names) if len(self._names) < _MAX_NAMES else set()
        if self._names.isdisjoint(names) and len(fresh) in (0, len(names)):
            self._names |= fresh
        else:
            lines = (stretch.first_line + line for line in stretch.header_lines)
            deque(map(self.add, names, lines), maxlen=0)

    def _are_new(self, names: Texts) -> bool:
        from edalign.io.read.scan import HashedNames

        if self._hashed is None:
            self._hashed = HashedNames()
            if not self._hashed.are_new(Texts.of(list(self._names)), keep=True):
                return False
        keep = len(self._names) + sum(map(len, self._hashed_names)) < _MAX_NAMES
        if _MAX_NAMES + len(names) > HashedNames.MOST or not self._hashed.are_new(names, keep):
            return False
        self._hashed_names += [names] * keep
        return True

    def _stop_hashing(self) -> None:
        self._names.update(chain.from_iterable(self._hashed_names))
        self._hashed, self._hashed_names, self._may_hash = None, [], False
