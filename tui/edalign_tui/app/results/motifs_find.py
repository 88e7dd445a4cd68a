"""This screen shows a motif that was found, which one key makes the matrix of a scan."""

from typing import ClassVar

from textual import on
from textual.binding import Binding, BindingType
from textual.widget import Widget

from edalign import FoundMotif
from edalign.interface import FoundSite, motif_record
from edalign_tui.app.drawing.runs import Details
from edalign_tui.app.results.base import ResultScreen, ResultSource, cost_details, draw_heading
from edalign_tui.app.results.motifs_scan import motif_views
from edalign_tui.app.results.result_table import ResultTable
from edalign_tui.app.widgets.metrics_table import MetricsTable
from edalign_tui.app.widgets.table import ItemTable, TableColumn
from edalign_tui.jobs.kinds.motifs_find import best_of, compare_found


class FoundScreen(ResultScreen):
    HELP = """The height of a column of the logo is its information in bits. A letter of a site is
    in lower case where it differs from the consensus. If methods were compared, the best is shown,
    and Enter in their table opens any other."""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("a", "scan", "Scan with it", tooltip="Open the form of a scan, with this matrix")
    ]

    def __init__(self, source: ResultSource, results: list[FoundMotif]) -> None:
        found = best_of(results)
        heading = draw_heading(
            source.outcome.run.inputs,
            found.consensus,
            f"distance {found.distance:,}",
            "exact" if found.exact else f"{found.method}, not exact",
        )
        details: Details = [
            ("Consensus", found.consensus),
            ("As good", found.describe_ties()),
            ("Score", found.describe_score()),
            ("Method", found.describe_method()),
            ("Strand", found.strand),
            *cost_details(found.stats.seconds, found.stats.peak_bytes or 0),
        ]
        super().__init__(source, heading, details)
        self._source, self._results, self._found = source, results, found

    def views(self) -> dict[str, Widget]:
        found = self._found
        columns: list[TableColumn[FoundSite]] = [
            TableColumn("Sequence", lambda site: site.name, flexible=True),
            TableColumn("Start", lambda site: site.start + 1, right=True),
            TableColumn("End", lambda site: site.end, right=True, optional=1),
            TableColumn("±", lambda site: site.strand),
            TableColumn("Mismatches", lambda site: site.mismatches, right=True),
            TableColumn("Site", found.marked, flexible=True),
        ]
        views = motif_views(found.motif, ResultTable(columns, found.sites, title="Sites"))
        if len(self._results) == 1:
            return views
        methods = MetricsTable(compare_found(self._results), "Comparison", "enter opens its motif")
        return {"Methods": methods} | views

    @on(ItemTable.Chosen)
    def _open(self, event: ItemTable.Chosen) -> None:
        if isinstance(event.table, MetricsTable):
            source = ResultSource(self._source.outcome, event.index, 1)
            self.app.push_screen(FoundScreen(source, [self._results[event.index]]))

    def action_scan(self) -> None:
        async def fill() -> None:
            motif, texts = self._found.motif, self._source.outcome.job.inputs["sequences"]
            file = f"{motif.name}.jaspar"  # A command needs the matrix, and not only its letters.
            entries = await self.app.backend.library(
                lambda library: [
                    library.add(motif.name, file, [motif_record(motif)]),
                    library.add(self._source.outcome.run.inputs, texts.argument, texts.all()),
                ]
            )
            form = await self.app.navigator.visit("launch")
            await form.fill("motifs scan", entries, {})

        self.app.start_task(fill())


SCREEN = FoundScreen
