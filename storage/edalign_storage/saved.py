"""Saved sequences: those that were loaded into the app once and are still there next time."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from sqlmodel import col, select

from edalign.core.records.alphabets import detect_alphabet
from edalign.core.records.record import Record
from edalign_storage.bundles import StoredRecords, delete_unused_bundles
from edalign_storage.errors import NotStoredError
from edalign_storage.packing import pack_bundle, split_records
from edalign_storage.saving import save_bundles
from edalign_storage.store import Store
from edalign_storage.tables import BlockTable, SavedSequenceTable, storable


@dataclass(frozen=True)
class SavedSequence:
    """`origin` is the text of a command line that would load the same records."""

    id: int
    name: str
    origin: str
    record_count: int
    letters: int
    groups: int
    alphabet: str


class SavedSequences:
    def __init__(self, store: Store) -> None:
        self._database = store.database

    def add(self, name: str, origin: str, records: Sequence[Record]) -> int:
        """Keep `records` and return their id; the same id, if they are here under that name."""
        bundles = [pack_bundle(group) for group in split_records(records)]
        stored = SavedSequenceTable(
            name=storable(name),
            origin=storable(origin),
            record_count=len(records),
            letters=sum(map(len, records)),
            groups=sum(getattr(record.sequence, "group_count", 0) for record in records),
            alphabet=detect_alphabet(*(record.letters for record in records)),
            digests=[bundle.digest for bundle in bundles],
        )
        with self._database.transaction(write=True) as session:
            for known in session.exec(
                select(SavedSequenceTable).where(SavedSequenceTable.name == stored.name)
            ).all():
                if known.digests == stored.digests:
                    known.origin, stored = stored.origin, known
            save_bundles(session, bundles)
            session.add(stored)
            session.flush()
            return stored.id or 0

    def items(self) -> list[SavedSequence]:
        """Return what is saved, oldest first, without reading any sequence."""
        if self._database.is_empty():
            return []
        query = select(
            *(getattr(SavedSequenceTable, field.name) for field in fields(SavedSequence))
        )
        with self._database.transaction() as session:
            return [
                SavedSequence(*stored)
                for stored in session.exec(query.order_by(col(SavedSequenceTable.id)))
            ]

    def records(self, item_id: int) -> list[Record]:
        with self._database.transaction() as session:
            if (stored := session.get(SavedSequenceTable, item_id)) is None:
                raise NotStoredError("these sequences are no longer in the history")
            size = select(BlockTable.count)
            bundles = [
                (digest, session.exec(size.where(BlockTable.digest == digest)).first() or 0)
                for digest in stored.digests
            ]
        return list(StoredRecords(self._database, bundles))

    def remove(self, item_id: int) -> None:
        """Forget a saved item. Runs keep the records that they used."""
        with self._database.transaction(write=True) as session:
            if stored := session.get(SavedSequenceTable, item_id):
                session.delete(stored)
                session.flush()
                delete_unused_bundles(session)
