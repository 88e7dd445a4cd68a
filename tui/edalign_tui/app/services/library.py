"""The library holds the loaded sequences, and keeps them in the history file if it can."""

import os
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from threading import RLock

from edalign import OptionError, Record
from edalign.interface import (
    Example,
    InputOptions,
    Notify,
    detect_alphabet,
    names_matrices,
)
from edalign_storage.errors import StoreError
from edalign_storage.saved import SavedSequences
from edalign_storage.store import Store
from edalign_tui.jobs.arguments import expand
from edalign_tui.jobs.inputs import open_input
from edalign_tui.jobs.job import Input
from edalign_tui.jobs.kinds import LONGEST_LITERAL
from edalign_tui.jobs.kinds.motifs_scan import open_motifs


def count_groups(record: Record) -> int:
    return 0 if isinstance(record.sequence, str) else record.sequence.group_count


@dataclass(eq=False)
class LibraryEntry:
    """An entry names some records. If a file has them, `origin` is its command-line argument."""

    id: int | None
    name: str
    origin: str
    record_count: int
    letters: int
    groups: int
    alphabet: str
    cached: list[Record] | None = field(default=None, repr=False)

    @property
    def needs_file(self) -> bool:
        """Say whether a command line can name these records only once they are exported."""
        return not self.origin and (self.record_count > 1 or self.letters > LONGEST_LITERAL)

    @property
    def stem(self) -> str:
        """Return the name, as far as it suits a file."""
        name = self.name.removesuffix(".fa")
        return "".join(c if c.isalnum() or c in "._" else "_" for c in name[:60])


class Library:
    def __init__(self, store: Store, warn: Notify) -> None:
        self._saved, self.warn = SavedSequences(store), warn
        self._entries: list[LibraryEntry] | None = None
        self._lock = RLock()

    def entries(self) -> list[LibraryEntry]:
        """Return the entries, newest first."""
        with self._lock:
            if self._entries is None:
                self._entries = []
                try:
                    self._entries = [LibraryEntry(**vars(item)) for item in self._saved.items()][
                        ::-1
                    ]
                except StoreError as error:
                    self.warn(str(error))
            return list(self._entries)

    def records(self, entry: LibraryEntry) -> list[Record]:
        if entry.cached is None:
            entry.cached = self._saved.records(entry.id or 0)
        return entry.cached

    def as_input(self, entry: LibraryEntry) -> Input:
        here = f"{Path.cwd()}/"
        words = [word.removeprefix(here) for word in shlex.split(entry.origin)]
        argument = shlex.join([f"{entry.stem}.fa"] if entry.needs_file else words)
        return Input(self.records(entry), argument)

    def add(self, name: str, origin: str, records: Sequence[Record]) -> LibraryEntry:
        """Return the entry of `records`: the one that is there, if they are loaded again."""
        with self._lock:
            entries, records = self.entries(), list(records)
            try:
                key = self._saved.add(name, origin, records)
            except StoreError as error:
                key = None
                self.warn(f"{name} is loaded, but will not be here next time: {error}")
            for entry in entries:
                if entry.name == name and (entry.id == key if key else entry.cached == records):
                    entry.origin, entry.cached = origin, records
                    return entry
            entry = LibraryEntry(
                id=key,
                name=name,
                origin=origin,
                record_count=len(records),
                letters=sum(map(len, records)),
                groups=sum(map(count_groups, records)),
                alphabet=detect_alphabet(*(record.letters for record in records)),
                cached=records,
            )
            self._entries = [entry, *entries]
            return entry

    def add_example(self, example: Example) -> list[LibraryEntry]:
        return [self.add(name, "", records) for name, records in example.inputs().items()]

    def remove(self, entry: LibraryEntry) -> None:
        with self._lock:
            if entry.id is not None:
                self._saved.remove(entry.id)
            self._entries = [other for other in self.entries() if other is not entry]


def _expanded(path: str) -> str:
    # Unlike Path.expanduser, this leaves an unknown user's name for the reader to report.
    return os.path.expanduser(path)  # noqa: PTH111


def _with_absolute_paths(argument: str) -> str:
    """Return the argument with full paths, since the app may next be opened in another folder."""
    words = shlex.split(argument)
    for index, word in enumerate(words):
        is_path = index == 0 or words[index - 1] == "--vcf"
        if is_path and os.path.lexists(expand(word)[0].partition(":")[0]):
            words[index] = str(Path(word).absolute())
    return shlex.join(words)


def load_file(library: Library, argument: str, options: InputOptions) -> LibraryEntry:
    """Load a path, or `FILE:NAME:START-END`, as the command line would."""
    if "-" in (argument.partition(":")[0], options.vcf):
        raise OptionError("the app reads its keys from standard input; name a file instead")
    is_whole = options == options.plain()
    options = replace(options, vcf=options.vcf and _expanded(options.vcf), patterns=is_whole)
    if names_matrices(path := _expanded(argument)) and options == options.plain():
        opened = open_motifs(path, options, "motif", library.warn)
    else:
        opened = open_input(path, options, "sequence", library.warn, skip_bad=True)
    records = opened.all()
    reading = "as one" * options.msa or "as a graph" * options.graph
    extras = options.region, options.vcf and Path(options.vcf).name, reading
    name = " + ".join(filter(None, [argument.rpartition("/")[2], *extras]))
    return library.add(name, _with_absolute_paths(opened.argument), records)


def _selection_argument(entry: LibraryEntry, selection: str) -> str:
    """Return the argument that selects from an entry's file, if a command line can."""
    words = shlex.split(entry.origin)
    is_whole_file = (
        len(words) == 1 and entry.name == Path(words[0]).name and not {":", "*"} & set(entry.name)
    )
    return shlex.quote(f"{words[0]}:{selection}") if is_whole_file else ""


def keep_records(library: Library, entry: LibraryEntry, indices: Sequence[int]) -> LibraryEntry:
    """Return some of an entry's records as an entry of their own."""
    records = library.records(entry)
    if len(indices) == len(records):
        return entry
    chosen = [records[index] for index in indices]
    if len(chosen) > 1:
        return library.add(f"{len(chosen)} of {entry.name}", "", chosen)
    name = chosen[0].name
    is_first_so_named = all(record.name != name for record in records[: indices[0]])
    return library.add(name, _selection_argument(entry, name) if is_first_so_named else "", chosen)


def keep_region(library: Library, entry: LibraryEntry, region: Record) -> LibraryEntry:
    return library.add(region.name, _selection_argument(entry, region.name), [region])
