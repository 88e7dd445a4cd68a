"""This screen shows a motif's logo above its sites, with the alleles that make or break them."""

from functools import partial
from typing import Any

from textual.containers import Vertical, VerticalScroll
from textual.widget import Widget

from edalign import Motif, MotifScan
from edalign.interface import BASES, Site, align_columns, format_seconds, plural
from edalign_tui.app.drawing.logo import draw_logo
from edalign_tui.app.drawing.runs import Details
from edalign_tui.app.results.base import ResultScreen, ResultSource, draw_heading
from edalign_tui.app.results.result_table import ResultTable
from edalign_tui.app.widgets.drawing_view import DrawingView
from edalign_tui.app.widgets.table import TableColumn
from edalign_tui.app.widgets.text import TextLabel

_EMPTY = "No window scores enough. Press 3 to allow a greater p-value."


def motif_views(motif: Motif, sites: ResultTable[Any]) -> dict[str, Widget]:
    logo = DrawingView(partial(draw_logo, motif.stacks()), title="Logo", id="logo")
    rows = [
        (place, *(count if isinstance(count, int) else float(count) for count in counts), bits)
        for place, (counts, bits) in enumerate(zip(motif.counts, motif.information, strict=True), 1)
    ]
    matrix = TextLabel("\n".join(align_columns(("Column", *BASES, "Bits"), rows)))
    return {"Sites": Vertical(logo, sites), "Matrix": VerticalScroll(matrix, classes="panel")}


class ScanScreen(ResultScreen):
    HELP = """The height of a column of the logo is its information in bits. Positions count from 1,
    on the forward strand of the reference. A site that the reference lacks names the alleles that
    together make it, and any one of those that break a site is enough to lose it."""
    HAS_ASIDE = False

    def __init__(self, source: ResultSource, result: MotifScan) -> None:
        heading = draw_heading(
            result.motif.name, plural(len(result.sites), "site"), f"p ≤ {result.p_value:g}"
        )
        details: Details = [
            ("Motif", f"{result.motif.name}, {result.motif.consensus}"),
            ("Threshold", result.describe_threshold()),
            ("Background", result.describe_background()),
            ("Pseudocount", f"{result.pseudocount:g}"),
            ("Strand", result.strand),
            ("Time", format_seconds(result.stats.seconds)),
        ]
        super().__init__(source, heading, details)
        self._result = result

    def views(self) -> dict[str, Widget]:
        scan = self._result
        columns: list[TableColumn[Site]] = [
            TableColumn("Record", lambda site: scan.reference(site).name, flexible=True),
            TableColumn("Start", lambda site: scan.reference(site).start + 1, right=True),
            TableColumn("End", lambda site: scan.reference(site).end, right=True, optional=3),
            TableColumn("±", lambda site: site.strand),
            TableColumn("Score", lambda site: f"{site.score:.3f}", right=True, optional=1),
            TableColumn("P", lambda site: f"{site.p_value:.1e}", right=True),
            TableColumn("Letters", lambda site: site.letters, optional=2),
        ]
        if any(site.makes or site.breaks for site in scan.sites):
            columns.append(TableColumn("Alleles", self._alleles, flexible=True, least=30))
        empty = _EMPTY if scan.threshold is not None else f"{scan.why_none()}."
        return motif_views(scan.motif, ResultTable(columns, scan.sites, empty=empty, title="Sites"))

    def _alleles(self, site: Site) -> str:
        return "; ".join(map(": ".join, self._result.describe_effects(site)))


def _best_p_value(scan: MotifScan) -> str | None:
    return f"{min(site.p_value for site in scan.sites):.1e}" if scan.sites else None


SCREEN = ScanScreen
ROW_COLUMNS: list[TableColumn[MotifScan]] = [
    TableColumn("Motif", lambda scan: scan.motif.name, flexible=True),
    TableColumn("Consensus", lambda scan: scan.motif.consensus, flexible=True),
    TableColumn("Sites", lambda scan: len(scan.sites), right=True),
    TableColumn("Best p", _best_p_value, right=True),
]
