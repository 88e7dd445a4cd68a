"""What every full screen has: the sections above; the run in progress and the keys below."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.message import Message
from textual.screen import Screen
from textual.widgets import Footer

from edalign_tui.app.widgets.picture import Picture
from edalign_tui.app.widgets.tab_bar import TabBar

if TYPE_CHECKING:
    from edalign_tui.app.services.exports import Export
    from edalign_tui.app.shell import EdalignApp

SECTIONS = {
    "start": "1 Start",
    "sequences": "2 Sequences",
    "launch": "3 Run",
    "queue": "4 Queue",
    "history": "5 History",
}

EXPORT = Binding("e", "export", "Export", tooltip="Export to a file")


class Page(Screen[None]):
    app: "EdalignApp"

    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "back", "Back", show=False)]

    @dataclass
    class SectionChosen(Message):
        section: str

    def __init__(self) -> None:
        super().__init__()
        self._job_bar = Picture(id="job-bar")

    def compose(self) -> ComposeResult:
        active = list(SECTIONS).index(self.app.section)
        yield TabBar(list(SECTIONS.values()), active, "F1 help  ^p commands  q quit", id="sections")
        with Vertical(id="body"):
            yield from self.compose_body()
        yield self._job_bar
        yield Footer(show_command_palette=False, compact=True)

    def compose_body(self) -> ComposeResult:
        raise NotImplementedError

    def on_screen_resume(self) -> None:
        self.follow_queue(False)

    def follow_queue(self, has_finished: bool) -> None:
        """Show the state of the queue, in which a run may just have finished."""
        self._job_bar.display = bool(active := self.app.runner.active)
        if active:
            from edalign_tui.app.drawing.progress import draw_job_bar

            self._job_bar.show(lambda width, height: draw_job_bar(active, width))

    @on(TabBar.Clicked, "#sections")
    def _choose_section(self, event: TabBar.Clicked) -> None:
        self.post_message(self.SectionChosen(list(SECTIONS)[event.index]))

    def action_back(self) -> None:
        self.post_message(self.SectionChosen("start"))

    def copy_command(self, command: str) -> None:
        if command:
            self.app.copy_to_clipboard(command)
            self.notify(command, title="Sent to the terminal's clipboard")

    def exports(self) -> tuple[str, list["Export"]]:
        """Return a name for a file, and the forms in which this screen can be written to it."""
        return "edalign", []

    def action_export(self) -> None:
        from edalign_tui.app.dialogs.export import ExportDialog
        from edalign_tui.app.services.exports import text_export

        name, exports = self.exports()
        picture = self.app.export_screenshot(simplify=True)
        exports.append(text_export("this screen, as a picture", "svg", lambda: picture))
        self.app.push_screen(ExportDialog(name, exports))
