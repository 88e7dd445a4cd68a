"""The loaded sequences: their records, a preview, and the choice of records and regions."""

from functools import partial
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from edalign.examples import EXAMPLES
from edalign.sequences.record import Record
from edalign_tui.app.dialogs.open_file import OpenDialog
from edalign_tui.app.dialogs.pick import Pick
from edalign_tui.app.dialogs.prompt import Confirm, Prompt
from edalign_tui.app.dialogs.type_in import TypeDialog
from edalign_tui.app.drawing.grid import Column
from edalign_tui.app.drawing.preview import count_groups, draw_preview
from edalign_tui.app.screens.page import EXPORT, Page
from edalign_tui.app.services import loading
from edalign_tui.app.services.exports import Export
from edalign_tui.app.services.library import Entry, Library
from edalign_tui.app.widgets.picture import Picture
from edalign_tui.app.widgets.table import Table

_EMPTY = "Nothing is loaded yet. Press o to open a file, t to type or paste, or x for an example."
_ENTRY_COLUMNS: list[Column[Entry]] = [
    Column("Name", lambda entry: entry.name, flexible=True),
    Column("Records", lambda entry: entry.record_count, right=True, optional=1),
    Column("Letters", lambda entry: entry.letters, right=True),
    Column("Groups", lambda entry: entry.groups or None, right=True, optional=3),
    Column("Alphabet", lambda entry: entry.alphabet, optional=2),
]
_NEED_AN_ENTRY = ("use", "region", "keep", "mark", "remove", "export")


class SequencesScreen(Page):
    HELP = """Sequences stay here until you remove them. A run takes a whole entry of the left
    list; to use only some of its records or a region, choose them in the right list (Enter or Tab
    goes there) and they become an entry of their own."""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("o", "open", "Open", tooltip="Open a file"),
        Binding("t", "type", "Type", tooltip="Type or paste sequences"),
        Binding("x", "example", "Example", tooltip="Load an example's sequences"),
        Binding("a", "use(0)", "Query", tooltip="Use as query, source or pattern"),
        Binding("b", "use(1)", "Target", tooltip="Use as target or text"),
        Binding("r", "region", "Region", tooltip="Keep a region of the record"),
        Binding("space", "mark", "Mark the record", show=False),
        Binding("s", "keep", "Keep the marked records as an entry", show=False),
        Binding("d,delete", "remove", "Remove", tooltip="Remove the entry"),
        EXPORT,
    ]

    def __init__(self) -> None:
        super().__init__()
        self._records: list[Record] = []
        self._marked: set[int] = set()
        self._shown: Entry | None = None
        record_columns: list[Column[int]] = [
            Column(" ", lambda index: "●" if index in self._marked else ""),
            Column("Name", lambda index: self._records[index].name, flexible=True),
            Column("Letters", lambda index: len(self._records[index]), right=True),
            Column("Groups", lambda n: count_groups(self._records[n]) or None, True, optional=1),
        ]
        self._entries = Table(_ENTRY_COLUMNS, empty=_EMPTY, title="Loaded", id="entries")
        self._indices = Table(
            record_columns, title="Records", hint="space marks, s keeps", id="records"
        )
        self._picture = Picture(title="Preview", id="preview")

    def compose_body(self) -> ComposeResult:
        yield Horizontal(self._entries, self._indices)
        yield self._picture

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        # Until the records of the entry under the cursor are read, a key would act on others.
        is_ready = bool(self._records) and self._shown is self._entries.current
        return action not in _NEED_AN_ENTRY or is_ready

    def on_screen_resume(self) -> None:
        self.app.attempt(self._reload())

    async def _reload(self, chosen: Entry | None = None) -> None:
        entries = await self.app.bench.library(Library.entries)
        chosen = chosen or self._entries.current
        self._entries.show(entries, entries.index(chosen) if chosen in entries else None)
        await self._show_records(self._entries.current)

    @on(Table.Moved, "#entries")
    def _entry_changed(self) -> None:
        self.app.attempt(self._show_records(self._entries.current), "records")

    async def _show_records(self, entry: Entry | None) -> None:
        records = entry.held if entry else []
        if entry and records is None:
            records = await self.app.bench.library(partial(Library.records, entry=entry))
        if entry is not self._shown and entry is self._entries.current:
            self._shown, self._records, self._marked = entry, records or [], set()
            self._indices.show(range(len(self._records)), 0)
        self.refresh_bindings()

    @on(Table.Moved, "#records")
    def _preview(self) -> None:
        record = self._records[self._indices.cursor] if self._records else None
        self._picture.show(None if record is None else partial(draw_preview, record))

    @on(Table.Chosen, "#entries")
    def _enter_records(self) -> None:
        self._indices.focus()

    def action_open(self) -> None:
        self.app.ask(OpenDialog(self.app.bench), self._reload)

    def action_type(self) -> None:
        self.app.ask(TypeDialog(self.app.bench), self._reload)

    def action_example(self) -> None:
        async def load(index: int) -> None:
            entries = await self.app.bench.library(lambda lib: lib.add_example(EXAMPLES[index]))
            await self._reload(entries[0])

        self.app.ask(Pick("Examples", [(one.title, one.command) for one in EXAMPLES]), load)

    @on(Table.Chosen, "#records")
    def action_mark(self) -> None:
        self._marked ^= {self._indices.cursor}
        self._indices.focus().action_move(1)

    async def _selection(self, whole: bool) -> Entry:
        """Return the marked records, or else the `whole` entry or the record under the cursor."""
        entry = self._shown
        assert entry is not None
        unmarked = range(entry.record_count) if whole else [self._indices.cursor]
        indices = sorted(self._marked) or unmarked
        return await self.app.bench.library(lambda lib: loading.keep_records(lib, entry, indices))

    def action_keep(self) -> None:
        async def keep() -> None:
            await self._reload(await self._selection(whole=False))

        self.app.attempt(keep())

    def action_use(self, place: int) -> None:
        async def use() -> None:
            entry = await self._selection(whole=not self._indices.has_focus)
            self.app.inputs[place] = entry
            self.notify(f"{entry.name} is the {('query', 'target')[place]}. Press 3 for the form.")
            await self._reload()

        self.app.attempt(use())

    def action_region(self) -> None:
        entry, record = self._shown, self._records[self._indices.cursor]
        assert entry is not None

        async def keep(region: Record) -> None:
            work = partial(loading.keep_region, entry=entry, region=region)
            await self._reload(await self.app.bench.library(work))

        hint = f"START-END of {record.name}, from 1 to {len(record):,}, both ends included."
        self.app.ask(Prompt("Region", hint, partial(loading.region_of, record)), keep)

    def action_remove(self) -> None:
        entry = self._shown
        assert entry is not None

        async def remove(_: bool) -> None:
            await self.app.bench.library(lambda library: library.remove(entry))
            self.app.inputs = [None if used is entry else used for used in self.app.inputs]
            await self._reload()

        question = f"Remove {entry.name} from this list? Its file and its runs stay."
        self.app.ask(Confirm("Remove", question), remove)

    def exports(self) -> tuple[str, list[Export]]:
        fasta = Export("fasta", "fa", partial(loading.write_fasta, self._records))
        return self._shown.stem if self._shown else "sequences", [fasta]


SCREEN = SequencesScreen
