"""On the first screen, one key runs an example."""

from typing import TYPE_CHECKING, ClassVar, NamedTuple

from rich.text import Text
from textual import on
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical

from edalign import __version__
from edalign.interface import EXAMPLES, Example
from edalign_tui.app.base import BaseScreen
from edalign_tui.app.drawing import styles
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.widgets.prompts import PickDialog
from edalign_tui.app.widgets.table import ItemTable, TableColumn
from edalign_tui.app.widgets.text import TextLabel

if TYPE_CHECKING:
    from edalign_tui.jobs.job import Job

_BANNER = Text.assemble(
    ("ED", f"bold {styles.ACCENT}"), ("ALIGN", "bold"), (f" {__version__}\n", styles.MUTED),
    "Exact alignment, coverage and search, for sequences and ED-strings.",
)  # fmt: skip


class Shortcut(NamedTuple):
    """A shortcut is a row that is not an example."""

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
        "Ready-made experiments…",
        "Nodes and time against length and divergence; Felicioli's curves.",
        "experiment",
        "experiment",
    ),
    Shortcut(
        "Your own sequences…",
        "FASTA, FASTQ, GenBank, ED-strings, a reference with a VCF, or a multiple alignment.",
        "",
        "own",
    ),
)


class StartScreen(BaseScreen):
    HELP = """Choose an example and press Enter to run it and see the result. For your own files,
    press o. Every run is kept in the history."""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "run", "Run it", tooltip="Run the example", priority=True),
        Binding("f", "form", "Change its options", tooltip="Open the example in the form"),
        Binding("o", "own", "Your own sequences", tooltip="Work on your own sequences"),
        Binding("t", "reproduce", "Thesis table", tooltip="Reproduce the thesis's Table 5.1"),
    ]

    def compose_body(self) -> ComposeResult:
        columns: list[TableColumn[Example | Shortcut]] = [
            TableColumn("Example", lambda row: row.title),
            TableColumn("Command", lambda row: Text(row.command, styles.MUTED)),
            TableColumn("About", lambda row: row.about, flexible=True, optional=1, least=60),
        ]
        rows: list[Example | Shortcut] = [*EXAMPLES, *_SHORTCUTS]
        self._table = ItemTable(columns, rows, title="Press Enter to try one")
        self._about = TextLabel(id="about")
        with Vertical(id="welcome"):
            yield TextLabel(_BANNER, id="banner")
            yield self._table
            yield self._about

    @on(ItemTable.Moved)
    def _describe(self, event: ItemTable.Moved) -> None:
        self._about.set_text(self._table.items[event.index].about)

    @on(ItemTable.Chosen)
    async def action_run(self) -> None:
        row = self._table.items[self._table.cursor]
        if isinstance(row, Shortcut):
            await self.run_action(row.action)
        else:
            self.app.start_task(self.app.runner.submit(self._job_for(row)))

    async def _job_for(self, example: Example) -> "Job":
        await self.app.backend.prepare()
        from edalign_tui.app.services.launching import example_job

        return await self.app.backend.library(lambda library: example_job(library, example))

    def action_form(self) -> None:
        if isinstance(example := self._table.current, Example):
            self.app.start_task(self._edit(example))

    async def _edit(self, example: Example) -> None:
        with self.app.holding_keys():
            entries = await self.app.backend.library(lambda library: library.add_example(example))
            form = await self.app.navigator.visit("launch")
            await form.fill(example.command, entries, dict(example.options))

    async def action_experiment(self) -> None:
        await self.app.backend.prepare()
        from edalign_tui.app.services.launching import ready_made_job
        from edalign_tui.jobs.kinds.experiment.plans import READY_MADE

        names = list(READY_MADE)
        pick = PickDialog("Experiment", [(name, READY_MADE[name].about) for name in names])
        self.app.ask(pick, lambda at: self.app.runner.submit(in_thread(ready_made_job, names[at])))

    def action_own(self) -> None:
        self.go_to("launch")

    def action_reproduce(self) -> None:
        self.app.start_task(self.app.runner.reproduce())


SCREEN = StartScreen
