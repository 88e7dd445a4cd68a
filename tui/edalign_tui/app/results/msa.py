"""This screen shows a multiple alignment, which one key makes the target of the next run."""

from typing import ClassVar

from textual.binding import Binding, BindingType
from textual.widget import Widget

from edalign import MultipleAlignment
from edalign.interface import plural
from edalign_tui.app.drawing.runs import Details
from edalign_tui.app.results.base import ResultScreen, ResultSource, cost_details, draw_heading
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.widgets.multiple_viewer import MultipleViewer


class MultipleScreen(ResultScreen):
    HELP = """The bars show how many rows agree with the consensus. Among the differences, a dot is
    the consensus letter. (-) marks a row that was turned to the other strand. The score is the sum
    over all pairs of rows; for more than two sequences, other rows may score more."""
    HAS_ASIDE = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("b", "use", "Target", tooltip="Use its ED-string as the next run's target")
    ]

    def __init__(self, source: ResultSource, result: MultipleAlignment) -> None:
        heading = draw_heading(
            source.outcome.run.inputs,
            plural(len(result.rows), "row"),
            plural(result.width, "column"),
            f"sum of pairs {result.score:,}",
        )
        details: Details = [
            ("Sum of pairs", result.describe_score()),
            ("Scores", result.scoring.describe(result.alphabet)),
            ("Mode", result.mode),
            ("Alphabet", result.alphabet),
            ("Variable", plural(len(result.summary.variable), "column")),
            *cost_details(result.stats.seconds, result.stats.peak_bytes),
        ]
        super().__init__(source, heading, details)
        self._result = result
        self._entry_name = f"msa-{source.outcome.run.id or 'result'}"

    def views(self) -> dict[str, Widget]:
        return {"Alignment": MultipleViewer(self._result)}

    def action_use(self) -> None:
        async def use() -> None:
            name, result = self._entry_name, self._result
            self.app.inputs[1] = await self.app.backend.library(
                lambda library: library.add(name, "", [result.to_record(name)])
            )
            self.notify(f"{name} is the target, as an ED-string. Press 3 for the form.")

        self.app.start_task(use())


async def make_screen(source: ResultSource, result: MultipleAlignment) -> MultipleScreen:
    await in_thread(lambda: result.summary)  # It is kept, and takes a while for many rows.
    return MultipleScreen(source, result)


SCREEN = make_screen
