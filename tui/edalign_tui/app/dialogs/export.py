"""Choose a format and a file, and write it."""

from functools import partial
from typing import ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input

from edalign_tui.app.dialogs.base import Dialog
from edalign_tui.app.drawing.grid import Column
from edalign_tui.app.services.exports import Export
from edalign_tui.app.services.threads import in_thread
from edalign_tui.app.widgets.fields import FieldRow
from edalign_tui.app.widgets.path_input import PathInput
from edalign_tui.app.widgets.table import Table
from edalign_tui.app.widgets.words import Words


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
        self._formats = Table([Column("Format", lambda export: export.label)], exports)
        self._formats.styles.height = len(exports) + 1
        self._suffix = f".{exports[0].suffix}"
        self._path = PathInput(name + self._suffix)
        self._warned_of: str | None = None

    def compose_body(self) -> ComposeResult:
        yield self._formats
        yield FieldRow("File", self._path)
        yield Words("↑ ↓ choose the format. ^y copies, where the terminal allows.", classes="hint")

    @property
    def _export(self) -> Export:
        return self._formats.items[self._formats.cursor]

    def action_format(self, step: int) -> None:
        self._formats.action_move(step)

    @on(Table.Moved)
    def _change_suffix(self) -> None:
        old, self._suffix = self._suffix, f".{self._export.suffix}"
        if old != self._suffix and self._path.value.endswith(old):
            self._path.value = self._path.value.removesuffix(old) + self._suffix
            self._path.cursor_position = len(self._path.value)

    @on(Input.Submitted)
    @on(Table.Chosen)
    def action_accept(self) -> None:
        if path := self._path.value.strip():
            self.attempt(partial(self._save, path), "Writing…")
        else:
            self.complain("Give the file a name.")

    async def _save(self, path: str) -> None:
        try:
            saved = await in_thread(self._export.save, path, replace=path == self._warned_of)
        except FileExistsError:
            self._warned_of = path
            self.complain(f"{path} exists. Press Enter again to replace it.")
        else:
            self.notify(f"Saved {saved}")
            self.answer(None)

    def action_copy(self) -> None:
        self.attempt(self._copy, "Copying…")

    async def _copy(self) -> None:
        self.app.copy_to_clipboard(await in_thread(self._export.clipboard_text))
        self.notify("Sent to the terminal's clipboard. If nothing pastes, save a file.")
        self.answer(None)
