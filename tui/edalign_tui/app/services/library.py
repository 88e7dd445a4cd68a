"""The sequences that are loaded. They are kept in the history file, if it can be written."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from threading import RLock

from edalign.examples import Example
from edalign.sequences.alphabets import detect_alphabet
from edalign.sequences.notices import Notify
from edalign.sequences.record import Record
from edalign_storage.errors import StoreError
from edalign_storage.saved import SavedSequences
from edalign_storage.store import Store
from edalign_tui.app.drawing.preview import count_groups
from edalign_tui.jobs.job import Input

_LONGEST_LITERAL = 200


@dataclass(eq=False)
class Entry:
    """Records under one name. `origin` loads them on a command line, if they are in a file."""

    id: int | None
    name: str
    origin: str
    record_count: int
    letters: int
    groups: int
    alphabet: str
    held: list[Record] | None = field(default=None, repr=False)

    @property
    def needs_file(self) -> bool:
        """Whether a command line can name these records only once they are exported."""
        return not self.origin and (self.record_count > 1 or self.letters > _LONGEST_LITERAL)

    @property
    def stem(self) -> str:
        """The name, as far as it suits a file."""
        name = self.name.removesuffix(".fa")
        return "".join(c if c.isalnum() or c in "._" else "_" for c in name[:60])


class Library:
    def __init__(self, store: Store, warn: Notify) -> None:
        self._shelf, self.warn = SavedSequences(store), warn
        self._entries: list[Entry] | None = None
        self._lock = RLock()

    def entries(self) -> list[Entry]:
        """Return the entries, newest first."""
        with self._lock:
            if self._entries is None:
                self._entries = []
                try:
                    self._entries = [Entry(**vars(item)) for item in self._shelf.items()][::-1]
                except StoreError as error:
                    self.warn(str(error))
            return list(self._entries)

    def records(self, entry: Entry) -> list[Record]:
        if entry.held is None:
            entry.held = self._shelf.records(entry.id or 0)
        return entry.held

    def as_input(self, entry: Entry) -> Input:
        here = f"{Path.cwd()}/"
        words = [word.removeprefix(here) for word in shlex.split(entry.origin)]
        argument = shlex.join([f"{entry.stem}.fa"] if entry.needs_file else words)
        return Input(self.records(entry), argument)

    def add(self, name: str, origin: str, records: Sequence[Record]) -> Entry:
        """Return the entry of `records`: the one that is there, if they are loaded again."""
        with self._lock:
            entries, records = self.entries(), list(records)
            try:
                key = self._shelf.add(name, origin, records)
            except StoreError as error:
                key = None
                self.warn(f"{name} is loaded, but will not be here next time: {error}")
            for entry in entries:
                if entry.name == name and (entry.id == key if key else entry.held == records):
                    entry.origin, entry.held = origin, records
                    return entry
            sizes = len(records), sum(map(len, records)), sum(map(count_groups, records))
            alphabet = detect_alphabet(*(record.letters for record in records))
            self._entries = [Entry(key, name, origin, *sizes, alphabet, records), *entries]
            return self._entries[0]

    def add_example(self, example: Example) -> list[Entry]:
        return [self.add(name, "", records) for name, records in example.inputs().items()]

    def remove(self, entry: Entry) -> None:
        with self._lock:
            if entry.id is not None:
                self._shelf.remove(entry.id)
            self._entries = [other for other in self.entries() if other is not entry]
