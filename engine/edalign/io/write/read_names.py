"""The names of reads in SAM, which takes all lines of one name for one read or pair."""

import re

from edalign.core.columns.texts import Texts
from edalign.io.distinct import MAX_NAMES, DistinctNames

_NOT_IN_NAME = re.compile(r"[^!-?A-~]")
_IN_NAME = bytes(range(ord("!"), ord("~") + 1)).replace(b"@", b"")
_LONGEST_NAME = 254


def legal_names(names: Texts) -> Texts:
    odd = names.has_other_than(_IN_NAME) | (names.sizes == 0) | (names.sizes > _LONGEST_NAME)
    return names.changed(odd, lambda name: _NOT_IN_NAME.sub("_", name)[:_LONGEST_NAME] or "*")


class ReadNames:
    """Gives each read a name of its own."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}
        self._distinct = DistinctNames(MAX_NAMES)
        self._latest: str | None = None
        self._last: str | None = None
        """The last name of the block before."""

    def unique(self, names: Texts) -> Texts:
        """Return the very same names, or else some with `_2`, `_3` and so on."""
        if not names:
            return names
        before, self._last = self._last, names[-1]
        if names[0] != before and self._distinct.admit(names):
            return names
        self._counts.update(dict.fromkeys(self._distinct.release(), 1))
        if before is not None and before not in self._counts:
            self._new(before)
        if len(set(listed := list(names))) < len(listed) or self._counts.keys() & listed:
            return Texts.of(list(map(self._new, listed)))
        if len(self._counts) < MAX_NAMES:
            self._counts.update(dict.fromkeys(listed, 1))
        return names

    def _new(self, name: str) -> str:
        unique = name
        while unique in self._counts:
            self._counts[name] += 1
            suffix = f"_{self._counts[name]}"
            unique = name[: _LONGEST_NAME - len(suffix)] + suffix
        if len(self._counts) < MAX_NAMES:
            self._counts[unique] = 1
        elif unique == name:
            # Neighbours are the likeliest to share a name, so the latest is always remembered.
            if self._latest is not None:
                del self._counts[self._latest]
            self._counts[name], self._latest = 1, name
        return unique
