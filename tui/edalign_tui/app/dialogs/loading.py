"""These dialogs add sequences to the library, from a file or from typed text.

The browser is not textual-fspicker, which sends control characters in file names to the terminal.
"""

import os
import shlex
from contextlib import suppress
from pathlib import Path
from typing import ClassVar, NamedTuple

from rich.text import Text
from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input, TextArea

from edalign import InputError, OptionError, Record
from edalign.interface import InputOptions, escape_controls, format_size, read_text
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.preview import draw_input_error, summarise
from edalign_tui.app.services.backend import Backend, in_thread
from edalign_tui.app.services.library import LibraryEntry, load_file
from edalign_tui.app.services.preferences import recall, remember
from edalign_tui.app.widgets.fields import Choice, FieldRow
from edalign_tui.app.widgets.prompts import ConfirmDialog, Dialog
from edalign_tui.app.widgets.table import ItemTable, TableColumn
from edalign_tui.app.widgets.text import LineInput, PathInput, TextLabel

_AS_RECORDS, _AS_MSA, _AS_GRAPH = "records", "a multiple alignment", "a graph"
_READINGS = {_AS_RECORDS: "", _AS_MSA: "", _AS_GRAPH: "a GFA's bubbles, as an ED-string"}
_HINT = (
    "FASTA, FASTQ, GenBank, ab1, SnapGene, GFA, a table, text or an ED-string.\n"
    "Tab completes, ^o browses, *.ab1 opens many. Variants make an ED-string."
)

_DEFAULT_NAME = "typed"
_LONGEST_LINE = 1000
_LONGEST_DISCARDED = 40


class _FolderEntry(NamedTuple):
    """A file has a size, and a folder has None."""

    name: str
    path: Path
    size: int | None


def list_folder(folder: Path) -> tuple[Path, list[_FolderEntry]]:
    """Return a folder's full path, and its parent, folders and files, without hidden ones."""
    entries = []
    for path in sorted(folder.glob("[!.]*"), key=lambda path: path.name.casefold()):
        with suppress(OSError):
            size = None if path.is_dir() else path.stat().st_size
            entries.append(_FolderEntry(path.name + "/" * (size is None), path, size))
    entries.sort(key=lambda entry: entry.size is not None)
    return folder.resolve(), [
        _FolderEntry("../", Path(os.path.normpath(folder / "..")), None),
        *entries,
    ]


def _name(entry: _FolderEntry) -> Text:
    return Text(escape_controls(entry.name), styles.ACCENT if entry.size is None else "")


def _size(entry: _FolderEntry) -> str:
    return "" if entry.size is None else format_size(entry.size)


class BrowseDialog(Dialog[Path]):
    ACCEPT = "Open (enter)"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("left,backspace", "parent", "Folder above")]

    def __init__(self) -> None:
        super().__init__("Choose a file")
        self._table = ItemTable(
            [TableColumn("Name", _name, flexible=True), TableColumn("Size", _size, right=True)]
        )
        self._folder = TextLabel(classes="hint")
        self._table.styles.height = "60vh"

    def compose_body(self) -> ComposeResult:
        yield self._folder
        yield self._table

    def on_mount(self) -> None:
        folder = Path(recall("folder", "."))
        self._visit(folder if os.path.isdir(folder) else Path())  # noqa: PTH112

    def _visit(self, folder: Path) -> None:
        self.start_task(lambda: self._enter(folder), "Reading…")

    async def _enter(self, folder: Path) -> None:
        place, entries = await in_thread(list_folder, folder)
        self._folder.set_text(str(place))
        self._table.show(entries, 0)
        self.show_error("")

    def action_parent(self) -> None:
        if self._table.items:
            self._visit(self._table.items[0].path)

    @on(ItemTable.Chosen)
    def action_accept(self) -> None:
        if (entry := self._table.current) and entry.size is None:
            self._visit(entry.path)
        elif entry:
            self.answer(entry.path)


class OpenDialog(Dialog[LibraryEntry]):
    ACCEPT = "Load (enter)"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+o", "browse", "Browse")]

    def __init__(self, backend: Backend) -> None:
        super().__init__("Open a file")
        self._backend = backend

    def compose_body(self) -> ComposeResult:
        yield TextLabel(_HINT, classes="hint")
        folder = recall("folder", "")
        browses = escape_controls(f"enter browses {folder}") if folder else ""
        yield FieldRow("File", PathInput("", browses, "path"))
        yield FieldRow("Region", LineInput("", "all, or NAME, or NAME:START-END", "region"))
        yield FieldRow("Read as", Choice("", _READINGS, _AS_RECORDS, "msa"))
        yield FieldRow("Variants", PathInput("", "none, or a VCF or BCF file", "vcf"))
        yield FieldRow("Samples", LineInput("", "all, or names with commas", "samples"))
        yield FieldRow("Min frequency", LineInput("", "any, or from 0 to 1", "min_af"))

    def _text(self, name: str) -> str | None:
        return self.query_one(f"#{name}", Input).value.strip() or None

    def action_browse(self) -> None:

        field = self.focused if isinstance(self.focused, PathInput) else self.query_one(PathInput)

        def take(path: Path | None) -> None:
            if path is not None:
                field.value = str(path)
                field.focus().action_end()

        self.app.push_screen(BrowseDialog(), take)

    @on(Input.Submitted)
    def action_accept(self) -> None:
        if self._text("path"):
            self.start_task(self._load, "Reading…")
        else:
            self.action_browse()

    async def _load(self) -> None:
        if (path := self._text("path")) is None:
            raise OptionError("name a file")
        options = InputOptions(
            vcf=self._text("vcf"),
            region=self._text("region"),
            samples=self._text("samples"),
            min_af=InputOptions.table()["min_af"].parse(
                "Min frequency", self._text("min_af") or ""
            ),
            msa=self.query_one(Choice).value == _AS_MSA,
            graph=self.query_one(Choice).value == _AS_GRAPH,
        )
        entry = await self._backend.library(lambda library: load_file(library, path, options))
        if entry.origin and (file := Path(shlex.split(entry.origin)[0])).is_absolute():
            remember("folder", str(file.parent))
        self.answer(entry)


def _clean_paste(pasted: str) -> str:
    """Spell out control characters, and wrap a very long sequence line, which edits slowly."""
    lines = []
    for line in pasted.replace("\ufeff", "").expandtabs(1).splitlines():
        is_long = len(line) > _LONGEST_LINE and not pasted.startswith("@") and line[0] != ">"
        lines += [line[n : n + 60] for n in range(0, len(line), 60)] if is_long else [line]
    return "\n".join(map(escape_controls, lines)) + "\n" * pasted.endswith(("\n", "\r"))


class _Editor(TextArea):
    def on_paste(self, event: events.Paste) -> None:
        event.text = _clean_paste(event.text)


class TypeDialog(Dialog[LibraryEntry]):
    ACCEPT = "Keep (^s)"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+s", "accept", "Keep", priority=True)]

    def __init__(self, backend: Backend) -> None:
        super().__init__("Type or paste")
        self._backend = backend
        self._editor = _Editor(show_line_numbers=True, compact=True)
        self._label = LineInput("", "optional")

    def compose_body(self) -> ComposeResult:
        yield TextLabel(
            "Letters, FASTA, an ED-string (AC{G,TT,}A) or a pattern (N-x-[ST]).", classes="hint"
        )
        yield self._editor
        yield FieldRow("Name", self._label)

    def action_cancel(self) -> None:
        def answered(discards: bool | None) -> None:
            if discards:
                self.call_later(self.answer, None)

        if (size := len(self._editor.text.strip())) > _LONGEST_DISCARDED:
            question = f"Discard these {size:,} characters?"
            self.app.push_screen(ConfirmDialog("Discard", question), answered)
        else:
            self.answer(None)

    @on(TextArea.Changed)
    def _changed(self) -> None:
        self.start_task(self._check)

    async def _check(self) -> list[Record] | None:
        text, feedback, notices = self._editor.text, self.feedback, list[str]()
        if not text.strip():
            feedback.set_text("")
            return None
        name = self._label.value.strip() or _DEFAULT_NAME
        try:
            records = await in_thread(read_text, text, name, notices.append)
        except InputError as error:
            feedback.set_text(draw_input_error(error, text))
            return None
        lines = [Text(escape_controls(notice), styles.WARNING) for notice in notices[:1]]
        feedback.set_text(Text("\n").join([Text(f"✓ {summarise(records)}", styles.GOOD), *lines]))
        return records

    @on(Input.Submitted)
    def action_accept(self) -> None:
        self.start_task(self._keep, "Checking…")

    async def _keep(self) -> None:
        if records := await self._check():
            name = self._label.value.strip() or records[0].name
            self.answer(await self._backend.library(lambda library: library.add(name, "", records)))
