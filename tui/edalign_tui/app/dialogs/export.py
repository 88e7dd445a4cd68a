"""This dialog writes what is on the screen to a file or the clipboard, in a chosen format."""

from collections.abc import Callable, Mapping
from functools import partial
from io import StringIO
from pathlib import Path
from typing import IO, Any, ClassVar, NamedTuple, TextIO

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input

from edalign import OptionError
from edalign.interface import OutputFormat, open_binary_output, open_output
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.widgets.fields import FieldRow
from edalign_tui.app.widgets.prompts import Dialog
from edalign_tui.app.widgets.table import ItemTable, TableColumn
from edalign_tui.app.widgets.text import PathInput, TextLabel
from edalign_tui.reports.charts import Chart
from edalign_tui.reports.figures import FIGURE_FORMATS, write_figure
from edalign_tui.reports.tables import TABLE_FORMATS, Table, write_table

_MOST_COPIED = 100_000


class Export(NamedTuple):
    label: str
    suffix: str
    write: Callable[[Any], object]
    is_binary: bool = False

    def save(self, path: str, replace: bool) -> Path:
        """Write the file, whole or not at all. Unless `replace` is set, it must be a new one."""
        try:
            target = Path(path).expanduser().absolute()
        except RuntimeError as error:
            raise OptionError(f"{path}: {error}") from None
        if not replace and target.is_file():
            raise FileExistsError(path)
        with (open_binary_output if self.is_binary else open_output)(target) as out:
            self.write(out)
        return target

    def clipboard_text(self) -> str:
        if self.is_binary:
            raise OptionError("a figure cannot go to a terminal's clipboard; save it to a file")
        self.write(out := StringIO())
        if out.tell() > _MOST_COPIED:
            raise OptionError("this is more than a terminal's clipboard takes; save it to a file")
        return out.getvalue()


def format_exports(
    formats: Mapping[str, OutputFormat], write: Callable[[str, TextIO], None]
) -> list[Export]:
    return [Export(name, formats[name].suffix, partial(write, name)) for name in formats]


def table_exports(table: Callable[[], Table]) -> list[Export]:
    return format_exports(TABLE_FORMATS, lambda name, out: write_table(table(), name, out))


def figure_exports(charts: Callable[[], list[Chart]]) -> list[Export]:
    def write(format: str, out: IO[bytes]) -> None:
        write_figure(charts(), format, out)

    return [
        Export(f"a figure, as {name.upper()}", name, partial(write, name), is_binary=True)
        for name in FIGURE_FORMATS
    ]


def text_export(label: str, suffix: str, text: Callable[[], str]) -> Export:
    return Export(label, suffix, lambda out: out.write(text().rstrip("\n") + "\n"))


class ExportDialog(Dialog[None]):
    ACCEPT = "Save (enter)"
    AUTO_FOCUS = "PathInput"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("up", "format(-1)", "Previous format", priority=True),
        Binding("down", "format(1)", "Next format", priority=True),
        Binding("ctrl+y", "copy", "Copy to the clipboard"),
    ]

    def __init__(self, name: str, exports: list[Export]) -> None:
        super().__init__("Export")
        self._formats = ItemTable([TableColumn("Format", lambda export: export.label)], exports)
        self._formats.styles.height = len(exports) + 1
        self._suffix = f".{exports[0].suffix}"
        self._path = PathInput(name + self._suffix)
        self._warned_of: str | None = None

    def compose_body(self) -> ComposeResult:
        yield self._formats
        yield FieldRow("File", self._path)
        yield TextLabel(
            "↑ ↓ choose the format. ^y copies, where the terminal allows.", classes="hint"
        )

    @property
    def _export(self) -> Export:
        return self._formats.items[self._formats.cursor]

    def action_format(self, step: int) -> None:
        self._formats.action_move(step)

    @on(ItemTable.Moved)
    def _change_suffix(self) -> None:
        old, self._suffix = self._suffix, f".{self._export.suffix}"
        if old != self._suffix and self._path.value.endswith(old):
            self._path.value = self._path.value.removesuffix(old) + self._suffix
            self._path.cursor_position = len(self._path.value)

    @on(Input.Submitted)
    @on(ItemTable.Chosen)
    def action_accept(self) -> None:
        if path := self._path.value.strip():
            self.start_task(partial(self._save, path), "Writing…")
        else:
            self.show_error("Give the file a name.")

    async def _save(self, path: str) -> None:
        try:
            saved = await in_thread(self._export.save, path, replace=path == self._warned_of)
        except FileExistsError:
            self._warned_of = path
            self.show_error(f"{path} exists. Press Enter again to replace it.")
        else:
            self.notify(f"Saved {saved}")
            self.answer(None)

    def action_copy(self) -> None:
        self.start_task(self._copy, "Copying…")

    async def _copy(self) -> None:
        self.app.copy_to_clipboard(await in_thread(self._export.clipboard_text))
        self.notify("Sent to the terminal's clipboard. If nothing pastes, save a file.")
        self.answer(None)
