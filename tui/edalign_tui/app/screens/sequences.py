"""This screen lists the loaded sequences, previews them, and selects records and regions."""

from functools import partial
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Horizontal

from edalign import Record
from edalign.interface import EXAMPLES, SEQUENCE_FORMATS, region_of, write_sequences
from edalign_tui.app.base import EXPORT, BaseScreen
from edalign_tui.app.dialogs.export import Export
from edalign_tui.app.dialogs.loading import OpenDialog, TypeDialog
from edalign_tui.app.drawing.preview import draw_preview
from edalign_tui.app.services.launching import viewing_job
from edalign_tui.app.services.library import (
    Library,
    LibraryEntry,
    count_groups,
    keep_records,
    keep_region,
)
from edalign_tui.app.widgets.drawing_view import DrawingView
from edalign_tui.app.widgets.prompts import ConfirmDialog, PickDialog, PromptDialog
from edalign_tui.app.widgets.table import ItemTable, TableColumn

_EMPTY = "Nothing is loaded yet. Press o to open a file, t to type or paste, or x for an example."
_ENTRY_COLUMNS: list[TableColumn[LibraryEntry]] = [
    TableColumn("Name", lambda entry: entry.name, flexible=True),
    TableColumn("Records", lambda entry: entry.record_count, right=True, optional=1),
    TableColumn("Letters", lambda entry: entry.letters, right=True),
    TableColumn("Groups", lambda entry: entry.groups or None, right=True, optional=3),
    TableColumn("Alphabet", lambda entry: entry.alphabet, optional=2),
]
_NEED_AN_ENTRY = ("use", "region", "view_alignment", "keep", "mark", "remove", "export")


class SequencesScreen(BaseScreen):
    HELP = """Sequences stay here until you remove them. A run takes a whole entry of the left
    list; to use only some of its records or a region, choose them in the right list (Enter or Tab
    goes there) and they become an entry of their own. m shows a file that is a multiple
    alignment."""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("o", "open", "Open", tooltip="Open a file"),
        Binding("t", "type", "Type", tooltip="Type or paste sequences"),
        Binding("x", "example", "Example", tooltip="Load an example's sequences"),
        Binding("a", "use(0)", "Query", tooltip="Use as query, source or pattern"),
        Binding("b", "use(1)", "Target", tooltip="Use as target or text"),
        Binding("r", "region", "Region", tooltip="Keep a region of the record"),
        Binding("m", "view_alignment", "View the file as a multiple alignment", show=False),
        Binding("space", "mark", "Mark the record", show=False),
        Binding("s", "keep", "Keep the marked records as an entry", show=False),
        Binding("d,delete", "remove", "Remove", tooltip="Remove the entry"),
        EXPORT,
    ]

    def __init__(self) -> None:
        super().__init__()
        self._records: list[Record] = []
        self._marked: set[int] = set()
        self._shown: LibraryEntry | None = None
        record_columns: list[TableColumn[int]] = [
            TableColumn(" ", lambda index: "●" if index in self._marked else ""),
            TableColumn("Name", lambda index: self._records[index].name, flexible=True),
            TableColumn("Letters", lambda index: len(self._records[index]), right=True),
            TableColumn(
                "Groups", lambda n: count_groups(self._records[n]) or None, right=True, optional=1
            ),
        ]
        self._entries = ItemTable(_ENTRY_COLUMNS, empty=_EMPTY, title="Loaded", id="entries")
        self._indices = ItemTable(
            record_columns, title="Records", hint="space marks, s keeps", id="records"
        )
        self._drawing = DrawingView(title="Preview", id="preview")

    def compose_body(self) -> ComposeResult:
        yield Horizontal(self._entries, self._indices)
        yield self._drawing

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        # Until the records of the entry under the cursor are read, a key would act on others.
        is_ready = bool(self._records) and self._shown is self._entries.current
        return action not in _NEED_AN_ENTRY or is_ready

    def on_screen_resume(self) -> None:
        self.app.start_task(self._reload())

    async def _reload(self, chosen: LibraryEntry | None = None) -> None:
        entries = await self.app.backend.library(Library.entries)
        chosen = chosen or self._entries.current
        self._entries.show(entries, entries.index(chosen) if chosen in entries else None)
        await self._show_records(self._entries.current)

    @on(ItemTable.Moved, "#entries")
    def _entry_changed(self) -> None:
        self.app.start_task(self._show_records(self._entries.current), "records")

    async def _show_records(self, entry: LibraryEntry | None) -> None:
        records = entry.cached if entry else []
        if entry and records is None:
            records = await self.app.backend.library(partial(Library.records, entry=entry))
        if entry is not self._shown and entry is self._entries.current:
            self._shown, self._records, self._marked = entry, records or [], set()
            self._indices.show(range(len(self._records)), 0)
        self.refresh_bindings()

    @on(ItemTable.Moved, "#records")
    def _preview(self) -> None:
        record = self._records[self._indices.cursor] if self._records else None
        self._drawing.show(None if record is None else partial(draw_preview, record))

    @on(ItemTable.Chosen, "#entries")
    def _enter_records(self) -> None:
        self._indices.focus()

    def action_open(self) -> None:
        self.app.ask(OpenDialog(self.app.backend), self._reload)

    def action_type(self) -> None:
        self.app.ask(TypeDialog(self.app.backend), self._reload)

    def action_example(self) -> None:
        async def load(index: int) -> None:
            entries = await self.app.backend.library(lambda lib: lib.add_example(EXAMPLES[index]))
            await self._reload(entries[0])

        self.app.ask(PickDialog("Examples", [(one.title, one.command) for one in EXAMPLES]), load)

    @on(ItemTable.Chosen, "#records")
    def action_mark(self) -> None:
        self._marked ^= {self._indices.cursor}
        self._indices.focus().action_move(1)

    async def _selection(self, whole: bool) -> LibraryEntry:
        """Return the marked records, or else the `whole` entry or the record under the cursor."""
        entry = self._shown
        assert entry is not None
        unmarked = range(entry.record_count) if whole else [self._indices.cursor]
        indices = sorted(self._marked) or unmarked
        return await self.app.backend.library(lambda lib: keep_records(lib, entry, indices))

    def action_keep(self) -> None:
        async def keep() -> None:
            await self._reload(await self._selection(whole=False))

        self.app.start_task(keep())

    def action_use(self, place: int) -> None:
        async def use() -> None:
            entry = await self._selection(whole=not self._indices.has_focus)
            self.app.inputs[place] = entry
            self.notify(f"{entry.name} is the {('query', 'target')[place]}. Press 3 for the form.")
            await self._reload()

        self.app.start_task(use())

    def action_view_alignment(self) -> None:
        assert self._shown is not None
        job = self.app.backend.library(partial(viewing_job, entry=self._shown))
        self.app.start_task(self.app.runner.submit(job))

    def action_region(self) -> None:
        entry, record = self._shown, self._records[self._indices.cursor]
        assert entry is not None

        async def keep(region: Record) -> None:
            work = partial(keep_region, entry=entry, region=region)
            await self._reload(await self.app.backend.library(work))

        hint = f"START-END of {record.name}, from 1 to {len(record):,}, both ends included."
        self.app.ask(PromptDialog("Region", hint, partial(region_of, record)), keep)

    def action_remove(self) -> None:
        entry = self._shown
        assert entry is not None

        async def remove(_: bool) -> None:
            await self.app.backend.library(lambda library: library.remove(entry))
            self.app.inputs = [None if used is entry else used for used in self.app.inputs]
            await self._reload()

        question = f"Remove {entry.name} from this list? Its file and its runs stay."
        self.app.ask(ConfirmDialog("Remove", question), remove)

    def exports(self) -> tuple[str, list[Export]]:
        write = partial(write_sequences, self._records)
        exports = [
            Export(name, SEQUENCE_FORMATS[name].suffix, partial(write, name))
            for name in dict.fromkeys(["fasta", *SEQUENCE_FORMATS])
        ]
        return self._shown.stem if self._shown else "sequences", exports


SCREEN = SequencesScreen
