"""This view lists the differences of one alignment, or of all in a run, from the reference."""

from collections.abc import Callable, Iterable

from rich.text import Text
from textual.containers import Vertical

from edalign import Alignment, Differences, EdalignError, differences
from edalign.interface import Difference, describe_calls, surest_first
from edalign_tui.app.base import BaseApp
from edalign_tui.app.drawing import styles
from edalign_tui.app.results.result_table import ResultTable
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.widgets.table import TableColumn
from edalign_tui.app.widgets.text import TextLabel

_MOST_SUMMARY_LINES = 3


def _quality(difference: Difference) -> object:
    if difference.is_doubtful:
        return Text(f"{difference.quality} low", styles.WARNING)
    return difference.quality


def _columns(found: Differences) -> list[TableColumn[Difference]]:
    """A column that would be empty, or the same by necessity, is left out."""
    contig: TableColumn[Difference] = TableColumn("Contig", lambda one: one.contig, flexible=True)
    columns: list[TableColumn[Difference]] = [
        *[contig] * (len({one.contig for one in found}) > 1),
        TableColumn("Position", lambda one: one.start + 1, right=True),
        TableColumn("Ref", lambda one: one.ref, flexible=True, least=7),
        TableColumn("Alt", lambda one: one.alt, flexible=True, least=7),
        TableColumn("Kind", Difference.describe_kind, optional=3),
        TableColumn("Quality", _quality, right=True),
        TableColumn("Feature", lambda one: ", ".join(one.features) or None, flexible=True, least=8),
        TableColumn("Protein", lambda one: one.describe_effects() or None, flexible=True, least=16),
    ]
    if len(found.queries) > 1:
        columns += [
            TableColumn("In", lambda one: len(one.carriers), right=True),
            TableColumn("Not in", lambda one: len(one.non_carriers), right=True, optional=1),
            TableColumn(
                "Queries", lambda one: describe_calls(one.carriers), flexible=True, optional=2
            ),
        ]
    return [column for column in columns if any(column.cell(one) is not None for one in found)]


class DifferenceList(Vertical, can_focus=True):
    """The differences are found when the view is first shown. Its table's items are those."""

    app: BaseApp

    def __init__(self, alignments: Callable[[], Iterable[Alignment]]) -> None:
        super().__init__()
        self._alignments: Callable[[], Iterable[Alignment]] | None = alignments

    def on_show(self) -> None:
        if alignments := self._alignments:
            self._alignments = None
            self.app.start_task(self._fill(alignments))

    def on_focus(self) -> None:
        """This comes sooner, and so holds back the keys that are typed ahead."""
        self.on_show()

    async def _fill(self, alignments: Callable[[], Iterable[Alignment]]) -> None:
        def find() -> tuple[Differences, list[TableColumn[Difference]], list[str]]:
            found = differences(alignments())
            return found, _columns(found), found.summary()

        with self.app.holding_keys():
            await self.mount(label := TextLabel("Reading every alignment…", classes="hint"))
            label.styles.height, label.styles.padding = "auto", (0, 1)
            try:
                found, columns, (count, *coverage) = await in_thread(find)
            except EdalignError as error:
                label.set_text(Text(str(error), styles.BAD))
                return
            if not self.is_attached:
                return
            if len(coverage) > _MOST_SUMMARY_LINES:
                coverage[_MOST_SUMMARY_LINES - 1 :] = ["For the rest, export it as differences."]
            label.set_text("\n".join(coverage))
            table = ResultTable(
                columns,
                surest_first(found),
                empty="What was read is the same as the reference.",
                title=count.removesuffix("."),
                hint="enter shows it",
                id="differences",
            )
            await self.mount(table, before=label)
            had_focus, self.can_focus = self.has_focus, False
            if had_focus:
                table.focus()
