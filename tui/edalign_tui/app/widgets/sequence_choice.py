"""The field of a form that names one of its inputs."""

from typing import TYPE_CHECKING, ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType

from edalign.text import escape_controls, plural
from edalign_tui.app.dialogs.open_file import OpenDialog
from edalign_tui.app.dialogs.pick import Pick
from edalign_tui.app.dialogs.type_in import TypeDialog
from edalign_tui.app.drawing import ink
from edalign_tui.app.services.library import Entry, Library
from edalign_tui.app.widgets.fields import Chooser

if TYPE_CHECKING:
    from edalign_tui.app.shell import EdalignApp

_NEW = [("Open a file…", "also with a VCF, or a region"), ("Type or paste…", "")]


def describe_entry(entry: Entry) -> str:
    records = [plural(entry.record_count, "record")] if entry.record_count > 1 else []
    groups = [plural(entry.groups, "group")] if entry.groups else []
    return ", ".join([*records, plural(entry.letters, "letter"), *groups, entry.alphabet])


class SequenceChoice(Chooser):
    """Shows and sets `app.inputs[place]`."""

    app: "EdalignApp"

    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("o", "open", "Open a file"),
        Binding("t", "type", "Type or paste"),
    ]

    def __init__(self, role: str, place: int) -> None:
        super().__init__(id=role)
        self._place = place

    @property
    def entry(self) -> Entry | None:
        return self.app.inputs[self._place]

    def caption(self) -> Text:
        return (
            Text(escape_controls(self.entry.name)) if self.entry else Text("choose…", ink.WARNING)
        )

    def _take(self, entry: Entry) -> None:
        self.app.inputs[self._place] = entry
        self.refresh()
        self.post_message(self.Changed(self))

    def _take_and_go_on(self, entry: Entry) -> None:
        self._take(entry)
        self.screen.focus_next()

    def action_open(self) -> None:
        self.app.ask(OpenDialog(self.app.bench), self._take_and_go_on)

    def action_type(self) -> None:
        self.app.ask(TypeDialog(self.app.bench), self._take_and_go_on)

    async def action_step(self, step: int) -> None:
        if entries := await self.app.bench.library(Library.entries):
            index = entries.index(self.entry) + step if self.entry in entries else 0
            self._take(entries[index % len(entries)])

    async def action_list(self) -> None:
        entries = await self.app.bench.library(Library.entries)

        def chosen(index: int) -> None:
            if index < len(_NEW):
                (self.action_open, self.action_type)[index]()
            else:
                self._take_and_go_on(entries[index - len(_NEW)])

        options = _NEW + [(entry.name, describe_entry(entry)) for entry in entries]
        current = len(_NEW) + entries.index(self.entry) if self.entry in entries else 0
        self.app.ask(Pick(str(self.id).capitalize(), options, current), chosen)
