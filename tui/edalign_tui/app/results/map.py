"""This screen shows a run of mapping: its summary and depth, a pile-up, and its alleles."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from rich.text import Text
from textual import on
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.widget import Widget

from edalign import Mappings, OptionError
from edalign.interface import AlleleCount, AlleleCounter, Hits, MapSummary, escape_controls, percent
from edalign_storage.runs import StoredColumns
from edalign_tui.app.base import BaseApp
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.pile_up import (
    HEADER_LINES,
    LEGEND,
    PiledRead,
    draw_pile_up,
    piled_reads,
    stack,
)
from edalign_tui.app.drawing.runs import draw_details
from edalign_tui.app.results.align import VARIANT_COLUMNS, alignment_screen
from edalign_tui.app.results.base import PlainScreen, ResultScreen, ResultSource, draw_heading
from edalign_tui.app.results.batch import BatchScreen
from edalign_tui.app.results.result_table import ResultTable
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.widgets.curves import curves_view
from edalign_tui.app.widgets.drawing_view import DrawingView
from edalign_tui.app.widgets.prompts import PromptDialog
from edalign_tui.app.widgets.table import ItemTable, TableColumn
from edalign_tui.app.widgets.text import TextLabel
from edalign_tui.jobs.map_rows import stored_reads
from edalign_tui.jobs.outcome import Outcome
from edalign_tui.reports.charts import Line

_MARGIN = 400
_MOST_PILED = 2000
_PARTIAL = "This run outgrew its room in the history, so only its first reads are shown here."
_ALLELE_COLUMNS: list[TableColumn[AlleleCount]] = [
    *(column.through(lambda one: one.variant) for column in VARIANT_COLUMNS),
    TableColumn("Ref reads", lambda one: one.ref_reads, right=True),
    TableColumn("Alt reads", lambda one: one.alt_reads, right=True),
    TableColumn("Other", lambda one: one.other_reads, right=True, optional=1),
    TableColumn("Alt share", lambda one: percent(one.alt_fraction or 0), right=True),
]


class StoredPlaces:
    """Where a run's stored reads lie, so that those of one stretch can be fetched."""

    def __init__(self, outcome: Outcome) -> None:
        self._outcome = outcome
        has_reference = not outcome.job.inputs["reference"].partial or outcome.run.row_count
        self.contigs = outcome.job.inputs["reference"].sequences()[: None if has_reference else 0]
        self._pages: list[tuple[int, Any]] = []
        counter, offset = AlleleCounter(self.contigs), 0
        for page in outcome.stored():
            if isinstance(page, StoredColumns):
                counter.add(Hits(*page))
                places = [
                    page.columns[name] for name in ("target_index", "position", "reference_end")
                ]
                self._pages.append((offset, np.array(places, np.uint32)))
            offset += page.size
        self.alleles = list(counter.counts())

    def first_place(self) -> tuple[int, int]:
        placed = (places[:2, places[2] > 0].T.tolist() for _, places in self._pages[:1])
        contig, position = min(next(placed, []), default=(0, 0))
        return contig, position

    def reads_in(self, contig: int, stretch: range) -> list[PiledRead]:
        reads: list[PiledRead] = []
        for offset, (contigs, starts, ends) in self._pages:
            first, length = max(stretch.start, 0), self.contigs.reference_lengths[contig]
            is_over = (starts < stretch.stop) & (ends > first) | (ends > length + first)
            near = (contigs == contig) & is_over
            if len(rows := np.flatnonzero(near)[: _MOST_PILED - len(reads)]):
                (page,) = self._outcome.stored(offset, len(contigs))
                chosen = Hits(*page).take(rows)
                reads += piled_reads(stored_reads(StoredColumns(*chosen), self._outcome.job).result)
        return reads


class PileUpView(DrawingView, can_focus=True):
    app: BaseApp
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("left,h", "move(-10)", "Left", show=False),
        Binding("right,l", "move(10)", "Right", show=False),
        Binding("pageup", "page(-1)", "A screen left", show=False),
        Binding("pagedown", "page(1)", "A screen right", show=False),
        Binding("up,k", "scroll_reads(-1)", "Reads above", show=False),
        Binding("down,j", "scroll_reads(1)", "Reads below", show=False),
        Binding("n", "allele(1)", "Next allele", tooltip="Go to the next allele that reads take"),
        Binding("N", "allele(-1)", "Previous allele", show=False),
        Binding("g", "ask_place", "Go to", tooltip="Go to a position"),
    ]

    def __init__(self, places: StoredPlaces) -> None:
        super().__init__(title="Pile-up")
        self._places, self._top = places, 0
        self._contig, self._centre = places.first_place()
        self._fetched: tuple[int, range, list[PiledRead]] = -1, range(0), []
        self._variants: dict[int, list[AlleleCount]] = {}
        self._by_name: dict[str, list[int]] = {}
        for number, record in enumerate(places.contigs):
            self._by_name.setdefault(record.place.contig, []).append(number)
        for count in places.alleles:
            self._variants.setdefault(self._record_at(*count.variant[:2]), []).append(count)

    def _record_at(self, name: str, position: int) -> int:
        starts = {one: self._places.contigs[one].place.start for one in self._by_name[name]}
        return max(
            (one for one in starts if starts[one] <= position),
            key=starts.__getitem__,
            default=min(starts),
        )

    def go_to(self, name: str, position: int) -> None:
        self._contig = self._record_at(name, position)
        self._move_to(position - self._places.contigs[self._contig].place.start)

    def _move_to(self, centre: int) -> None:
        record = self._places.contigs[self._contig]
        self._centre = min(max(centre, 0), max(len(record.reference) - 1, 0))
        self.border_title = escape_controls(
            f"{record.place.contig}:{record.place.start + self._centre + 1:,}"
        )
        self.show(self._draw_pile_up)
        contig, stretch, _ = self._fetched
        reach = max(self.size.width, 80)
        if (
            contig != self._contig
            or not stretch.start + reach <= self._centre <= stretch.stop - reach
        ):
            around = range(self._centre - reach - _MARGIN, self._centre + reach + _MARGIN)
            self.app.start_task(self._fetch(self._contig, around), "pile-up")

    async def _fetch(self, contig: int, stretch: range) -> None:
        self.border_subtitle = "reading…"
        self._fetched = contig, stretch, await in_thread(self._places.reads_in, contig, stretch)
        self.border_subtitle = (
            f"the first {_MOST_PILED:,} reads" if len(self._fetched[2]) == _MOST_PILED else ""
        )
        self.show(self._draw_pile_up)

    def _draw_pile_up(self, width: int, height: int) -> list[Text]:
        record, start = self._places.contigs[self._contig], max(self._centre - width // 2, 0)
        window, shift = range(start, start + width), record.place.start
        lines = stack(self._fetched[2] if self._fetched[0] == self._contig else [], window)
        self._top = min(self._top, max(len(lines) - (height - HEADER_LINES - 1), 0))
        variants = [
            one.variant
            for one in self._variants.get(self._contig, ())
            if one.variant.start - shift in window
        ]
        return [
            *draw_pile_up(
                record.reference, shift, variants, lines[self._top :], window, height - 1
            ),
            LEGEND,
        ]

    def on_show(self) -> None:
        self._move_to(self._centre)

    def action_move(self, letters: int) -> None:
        self._move_to(self._centre + letters)

    def action_page(self, step: int) -> None:
        self.action_move(step * self.size.width)

    def action_scroll_reads(self, step: int) -> None:
        self._top = max(self._top + 5 * step, 0)
        self.show(self._draw_pile_up)

    def action_allele(self, step: int) -> None:
        taken = [
            (contig, count.variant.start - self._places.contigs[contig].place.start)
            for contig, counts in self._variants.items()
            for count in counts
            if count.alt_reads
        ]
        here = self._contig, self._centre
        ahead = [place for place in taken if (place > here if step > 0 else place < here)]
        if ahead:
            self._contig, centre = (min if step > 0 else max)(ahead)
            self._move_to(centre)
        else:
            self.notify("No read takes a further allele.")

    def action_ask_place(self) -> None:
        prompt = PromptDialog("Go to", "A position, or CONTIG:POSITION.", self._parse_place)
        self.app.ask(prompt, lambda place: self.go_to(*place))

    def _parse_place(self, text: str) -> tuple[str, int]:
        name, _, digits = text.strip().rpartition(":")
        name, digits = (
            name or self._places.contigs[self._contig].place.contig,
            digits.replace(",", ""),
        )
        if name not in self._by_name or not digits.isdecimal():
            raise OptionError("give a position, or a contig of the reference and a position")
        return name, int(digits) - 1


class MapScreen(ResultScreen):
    HELP = """The depth is the mean number of reads along the reference, contig after contig. In
    the pile-up, a dot or a comma is a letter of a forward or a reverse read that equals the
    reference; they are yellow if the read's place is a tie. The line under the reference has its
    variants. Enter on an allele shows it in the pile-up."""
    HAS_ASIDE = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("r", "reads", "Reads", tooltip="List the reads")
    ]

    def __init__(self, outcome: Outcome, places: StoredPlaces) -> None:
        self._outcome, self._places = outcome, places
        self._summary = summary = MapSummary(**outcome.run.summary)
        heading = draw_heading(outcome.run.inputs, summary.headline(), f"depth {summary.depth:.3g}")
        super().__init__(ResultSource(outcome), heading, [*summary.figures()])

    def views(self) -> dict[str, Widget]:
        summary, places = self._summary, self._places
        remarks = [summary.advice(), self._outcome.run.outputs is not None and _PARTIAL]
        lines = [
            draw_details([*summary.figures()]),
            *(Text(one, styles.WARNING) for one in remarks if one),
        ]
        depth = curves_view("Depth", "position", "reads", Line("depth", summary.depths()))
        figures = TextLabel(Text("\n").join(lines), classes="panel")
        figures.styles.height = "auto"
        views: dict[str, Widget] = {"Summary": Vertical(figures, depth)}
        if places.contigs:
            views["Pile-up"] = PileUpView(places)
        if places.alleles:
            views["Alleles"] = ResultTable(
                _ALLELE_COLUMNS,
                [count for count in places.alleles if count.alt_reads],
                empty="No read takes any variant.",
                title="Variants that reads take",
                hint="enter shows it",
            )
        return views

    @on(ItemTable.Chosen)
    def _show_allele(self, event: ItemTable.Chosen) -> None:
        if count := event.table.current:
            self.query_one(PileUpView).go_to(*count.variant[:2])
            self.show_view("Pile-up")

    def action_reads(self) -> None:
        self.app.push_screen(BatchScreen(self._outcome))


async def map_screen(outcome: Outcome) -> MapScreen:
    return MapScreen(outcome, await in_thread(StoredPlaces, outcome))


async def read_screen(source: ResultSource, found: Mappings) -> ResultScreen:
    if (alignment := found[0]) is None:
        return PlainScreen(source, "This read is unmapped: no alignment of it reaches the floor.")
    return await alignment_screen(source, alignment, can_rerun=False)


def _field(name: str, shift: int = 0) -> Any:
    def cell(found: Mappings) -> object:
        value = found.columns()[name][0] if found.mapped[0] or name == "read" else None
        return value + shift if shift and value is not None else value

    return cell


RUN_SCREEN, SCREEN = map_screen, read_screen
ROW_COLUMNS: Sequence[TableColumn[Mappings]] = [
    TableColumn("Read", _field("read"), flexible=True),
    TableColumn("Contig", _field("reference"), flexible=True),
    TableColumn("Position", _field("reference_start", 1), right=True),
    TableColumn("±", _field("strand")),
    TableColumn("Score", _field("score"), right=True),
    TableColumn("Quality", _field("quality"), right=True),
    TableColumn("CIGAR", _field("cigar"), flexible=True, optional=1),
]
