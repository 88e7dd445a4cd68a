"""Seeing that no name has come twice, for the readers and for SAM."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING

from edalign.core.columns.texts import Texts

if TYPE_CHECKING:
    from edalign.io.name_table import NameTable

MAX_NAMES = 250_000
"""Names past this many are not remembered, so that any number of reads can stream through."""

_FEW = 10_000


class DistinctNames:
    """At the first doubt it gives up for good, and its owner goes on from `release`, exactly.

    A few names, and lists of them, go into a set. Many that a kernel has made are only hashed by
    another, which needs no object for each and lets other threads run.
    """

    def __init__(self, most: int) -> None:
        """Once it has `most` names, it only compares the new ones with those."""
        self._most, self._count, self._is_sure = most, 0, True
        self._listed: set[str] = set()
        self._hashed: list[Texts] = []
        self._table: NameTable | None = None

    def admit(self, names: Sequence[str]) -> bool:
        """Take the names if they surely differ from each other and from all before."""
        if not self._is_sure:
            return False
        keep = self._count < self._most
        if self._table or (isinstance(names, Texts) and self._count + len(names) > _FEW):
            self._is_sure = self._admit_hashed(Texts.of(names), keep)
        else:
            fresh = set(names)
            self._is_sure = len(fresh) == len(names) and self._listed.isdisjoint(fresh)
            self._listed.update(fresh if keep and self._is_sure else ())
        self._count += len(names) * keep
        return self._is_sure

    def _admit_hashed(self, names: Texts, keep: bool) -> bool:
        if self._table is None:
            from edalign.io.name_table import NameTable

            self._table = NameTable()
            if not self._table.admit(Texts.of(list(self._listed)), keep=True):
                return False
        if (is_admitted := self._table.admit(names, keep)) and keep:
            self._hashed.append(names.compacted())
        return is_admitted

    def release(self) -> Iterator[str]:
        """Hand over the names that were taken, and take no more."""
        taken = chain(self._listed, *self._hashed)
        self._listed, self._hashed, self._table, self._is_sure = set(), [], None, False
        return taken
