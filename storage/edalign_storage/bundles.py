"""Bundles of records in the database: each is kept once, for as long as something uses it."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import accumulate
from typing import Any

from sqlalchemy import bindparam
from sqlmodel import Session, col, delete, select

from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign_storage.database import Database
from edalign_storage.errors import NotStoredError
from edalign_storage.packing import unpack_bundle
from edalign_storage.tables import BlockTable, InputTable, SavedSequenceTable

_CACHED_BUNDLES = 256
_CACHED_LETTERS = 32 << 20


def delete_unused_bundles(session: Session) -> None:
    """The lists of saved sequences are read here, since an old SQLite may not know JSON."""
    saved = {one for digests in session.exec(select(SavedSequenceTable.digests)) for one in digests}
    digest = col(BlockTable.digest)
    in_no_run = session.exec(select(digest).where(digest.not_in(select(InputTable.digest))))
    if unused := [{"unused": one} for one in in_no_run if one not in saved]:
        session.connection().execute(
            delete(BlockTable).where(digest == bindparam("unused")), unused
        )


class StoredRecords(Sequence[Record]):
    """The records of some bundles, each read when it is first needed."""

    def __init__(self, database: Database, bundles: Sequence[tuple[str, int]]) -> None:
        self._database = database
        self._digests = [digest for digest, _ in bundles]
        self._firsts = [0, *accumulate(size for _, size in bundles)]
        self._cache: dict[int, Sequence[Record]] = {}
        self._cached_letters = 0

    def __len__(self) -> int:
        return self._firsts[-1]

    def __getitem__(self, index: Any) -> Any:
        position = range(len(self))[index]
        if isinstance(position, range):
            return self._slice(position) if position.step == 1 else [self[k] for k in position]
        number = bisect_right(self._firsts, position) - 1
        return self._bundle(number)[position - self._firsts[number]]

    def __iter__(self) -> Iterator[Record]:
        for number in range(len(self._digests)):
            yield from self._bundle(number)

    def _slice(self, wanted: range) -> Sequences:
        parts, start = [], wanted.start
        while start < wanted.stop:
            number = bisect_right(self._firsts, start) - 1
            first = self._firsts[number]
            parts.append(self._bundle(number)[start - first : wanted.stop - first])
            start = self._firsts[number + 1]
        return Sequences.join(parts)

    def _bundle(self, number: int) -> Sequence[Record]:
        if (records := self._cache.get(number)) is None:
            if len(self._cache) >= _CACHED_BUNDLES or self._cached_letters > _CACHED_LETTERS:
                self._cache, self._cached_letters = {}, 0
            records = self._cache[number] = self._read(self._digests[number])
            self._cached_letters += sum(map(len, Sequences.of(records).letters))
        return records

    def _read(self, digest: str) -> Sequence[Record]:
        with self._database.transaction() as session:
            data = session.exec(select(BlockTable.data).where(BlockTable.digest == digest)).first()
            if data is None:
                raise NotStoredError("these sequences have been deleted from the history")
            records = unpack_bundle(data, digest)
        if records is None:
            raise self._database.damaged()
        return records
