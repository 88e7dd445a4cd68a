"""The first screen: one key runs an example."""

from typing import TYPE_CHECKING, ClassVar, NamedTuple

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical

from edalign.examples import EXAMPLES, Example
from edalign.version import __version__
from edalign_tui.app.drawing import ink
from edalign_tui.app.drawing.grid import Column
from edalign_tui.app.screens.page import Page
from edalign_tui.app.widgets.table import Table
from edalign_tui.app.widgets.words import Words

if TYPE_CHECKING:
    from edalign_tui.jobs.job import Job

_BANNER = Text.assemble(
    ("ED", f"bold {ink.ACCENT}"), ("ALIGN", "bold"), (f" {__version__}\n", ink.MUTED),
    "Exact alignment, coverage and search, for sequences and ED-strings.",
)  # fmt: skip


class Shortcut(NamedTuple):
    """A row that is not an example."""

    title: str
    about: str
    command: str
    action: str


_SHORTCUTS = (
    Shortcut(
        "The thesis's Table 5.1",
        "Nodes kept by each method, published beside measured.",
        "reproduce",
        "reproduce",
    ),
    Shortcut(
        "Your own sequences…",
        "FASTA, FASTQ, GenBank, ED-strings, a reference with a VCF, or a multiple alignment.",
        "",
        "own",
    ),
)


class StartScreen(Page):
    HELP = """Choose an example and press Enter to run it and see the result. For your own files,
    press o. Every run is kept in the history."""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "run", "Run it", tooltip="Run the example", priority=True),
        Binding("f", "form", "Change its options", tooltip="Open the example in the form"),
        Binding("o", "own", "Your own sequences", tooltip="Work on your own sequences"),
        Binding("t", "reproduce", "Thesis table", tooltip="Reproduce the thesis's Table 5.1"),
    ]

    def compose_body(self) -> ComposeResult:
        columns: list[Column[Example | Shortcut]] = [
            Column("Example", lambda row: row.title),
            Column("Command", lambda row: Text(row.command, ink.MUTED)),
            Column("About", lambda row: row.about, flexible=True, optional=1, least=60),
        ]
        rows: list[Example | Shortcut] = [*EXAMPLES, *_SHORTCUTS]
        self._table = Table(columns, rows, title="Press Enter to try one")
        self._about = Words(id="about")
        with Vertical(id="welcome"):
            yield Words(_BANNER, id="banner")
            yield self._table
            yield self._about

    @on(Table.Moved)
    def _describe(self, event: Table.Moved) -> None:
        self._about.say(self._table.items[event.index].about)

    @on(Table.Chosen)
    async def action_run(self) -> None:
        row = self._table.items[self._table.cursor]
        if isinstance(row, Shortcut):
            await self.run_action(row.action)
        else:
            self.app.attempt(self.app.runner.submit(self._job_for(row)))

    async def _job_for(self, example: Example) -> "Job":
        await self.app.bench.prepare()
        from edalign_tui.app.services.launching import example_job

        return await self.app.bench.library(lambda library: example_job(library, example))

    def action_form(self) -> None:
        if isinstance(example := self._table.current, Example):
            self.app.attempt(self._edit(example))

    async def _edit(self, example: Example) -> None:
        entries = await self.app.bench.library(lambda library: library.add_example(example))
        form = await self.app.visit("launch")
        await form.fill(example.command, entries, dict(example.options))

    def action_own(self) -> None:
        self.post_message(self.SectionChosen("launch"))

    def action_reproduce(self) -> None:
        self.app.attempt(self.app.runner.reproduce())


SCREEN = StartScreen
