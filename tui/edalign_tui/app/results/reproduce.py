"""This screen shows the thesis's Table 5.1, with the published figures beside the measured ones."""

from typing import ClassVar

from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.widget import Widget

from edalign.interface import STAND_IN, Reproduction
from edalign_tui.app.drawing import styles
from edalign_tui.app.results.base import ResultScreen, ResultSource, draw_heading
from edalign_tui.app.services.preferences import LET_60_FOLDER, recall
from edalign_tui.app.widgets.metrics_table import MetricsTable
from edalign_tui.app.widgets.prompts import PromptDialog
from edalign_tui.app.widgets.text import TextLabel
from edalign_tui.reports.reproduction import reproduction_parts
from edalign_tui.reports.tables import Table


class ReproductionScreen(ResultScreen):
    HELP = """The thesis's two let-60 files are not bundled. Without them this runs on a seeded
    stand-in, whose figures are not expected to match. Press o if you have the files, or fetch them
    once with `edalign reproduce --download`."""
    HAS_ASIDE = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("o", "ask_folder", "Use my let-60 files", tooltip="Run on the let-60 files")
    ]

    def __init__(self, source: ResultSource, result: Reproduction) -> None:
        heading = draw_heading("Table 5.1 of Minolfi (2025)", source.outcome.run.headline)
        super().__init__(source, heading, [("Score", result.score), ("Columns", result.columns)])
        self._result = result

    def views(self) -> dict[str, Widget]:
        parts: list[Widget] = []
        for part in reproduction_parts(self._result):
            if isinstance(part, Table):
                table = MetricsTable(part, "")
                table.can_focus, table.styles.height = False, len(part.rows) + 1
                parts.append(table)
            else:
                is_warning = not parts and self._result.data == STAND_IN
                style = (
                    styles.WARNING if is_warning else styles.STRONG if part.endswith(":") else ""
                )
                parts.append(TextLabel(Text(part, style)))
        return {"Report": VerticalScroll(*parts, id="report")}

    def action_ask_folder(self) -> None:
        hint = "The folder that holds let-60_N2.txt and let-60_CB4856.txt."
        last = recall(LET_60_FOLDER, "")
        prompt = PromptDialog("The thesis's files", hint, str, last, is_path=True)
        self.app.ask(prompt, self.app.runner.reproduce)


SCREEN = ReproductionScreen
