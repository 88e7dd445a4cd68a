"""Type or paste sequences, which are checked as they are written."""

from typing import ClassVar

from rich.text import Text
from textual import events, on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.widgets import Input, TextArea

from edalign.errors import InputError
from edalign.formats.reader import read_text
from edalign.sequences.record import Record
from edalign.text import escape_controls
from edalign_tui.app.dialogs.base import Dialog
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.preview import point_at, summarise
from edalign_tui.app.services.library import Entry
from edalign_tui.app.services.threads import in_thread
from edalign_tui.app.services.workbench import Workbench
from edalign_tui.app.widgets.fields import FieldRow
from edalign_tui.app.widgets.words import LineInput, Words

_DEFAULT_NAME = "typed"
_LONGEST_LINE = 1000


def _tidy(pasted: str) -> str:
    """Spell out control characters, and wrap a very long sequence line, which edits slowly."""
    lines = []
    for line in pasted.replace("\ufeff", "").expandtabs(1).splitlines():
        is_long = len(line) > _LONGEST_LINE and not pasted.startswith("@") and line[0] != ">"
        lines += [line[n : n + 60] for n in range(0, len(line), 60)] if is_long else [line]
    return "\n".join(map(escape_controls, lines)) + "\n" * pasted.endswith(("\n", "\r"))


class _Editor(TextArea):
    def on_paste(self, event: events.Paste) -> None:
        event.text = _tidy(event.text)


class TypeDialog(Dialog[Entry]):
    ACCEPT = "Keep (^s)"
    BINDINGS: ClassVar[list[BindingType]] = [Binding("ctrl+s", "accept", "Keep", priority=True)]

    def __init__(self, bench: Workbench) -> None:
        super().__init__("Type or paste")
        self._bench = bench
        self._editor = _Editor(show_line_numbers=True, compact=True)
        self._label = LineInput("", "optional")

    def compose_body(self) -> ComposeResult:
        yield Words("Letters, an ED-string such as AC{G,TT,}A, or FASTA records.", classes="hint")
        yield self._editor
        yield FieldRow("Name", self._label)

    @on(TextArea.Changed)
    def _changed(self) -> None:
        self.attempt(self._check)

    async def _check(self) -> list[Record] | None:
        text, verdict, notices = self._editor.text, self.verdict, list[str]()
        if not text.strip():
            verdict.say("")
            return None
        name = self._label.value.strip() or _DEFAULT_NAME
        try:
            records = await in_thread(read_text, text, name, notices.append)
        except InputError as error:
            verdict.say(point_at(error, text))
            return None
        lines = [Text(escape_controls(notice), ink.WARNING) for notice in notices[:1]]
        verdict.say(Text("\n").join([Text(f"✓ {summarise(records)}", ink.GOOD), *lines]))
        return records

    @on(Input.Submitted)
    def action_accept(self) -> None:
        self.attempt(self._keep, "Checking…")

    async def _keep(self) -> None:
        if records := await self._check():
            name = self._label.value.strip() or records[0].name
            self.answer(await self._bench.library(lambda library: library.add(name, "", records)))
