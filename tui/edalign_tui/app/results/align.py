"""This screen shows an alignment's columns, its path, its tree and its variants."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, ClassVar, TextIO

from textual import on
from textual.binding import Binding, BindingType
from textual.widget import Widget

from edalign import Alignment
from edalign.interface import (
    ALIGN_METHODS,
    ALIGNMENT_FORMATS,
    AlignOptions,
    ScoreMatrix,
    Span,
    Variant,
    describe_count,
    is_drawable,
    percent,
    shorten,
    write_alignments,
)
from edalign_tui.app.dialogs.export import Export, format_exports
from edalign_tui.app.drawing.columns import AlignmentColumns
from edalign_tui.app.drawing.runs import Details
from edalign_tui.app.results.base import ResultScreen, ResultSource, cost_details, draw_heading
from edalign_tui.app.results.batch import BatchScreen
from edalign_tui.app.results.difference_list import DifferenceList
from edalign_tui.app.results.result_table import ResultTable
from edalign_tui.app.services.backend import in_thread
from edalign_tui.app.services.launching import alphabet_to_name, pair_job, subproblem_job
from edalign_tui.app.widgets.alignment_viewer import AlignmentPanel
from edalign_tui.app.widgets.curves import nodes_view
from edalign_tui.app.widgets.matrix_views import PathBrowser, TreeStepper
from edalign_tui.app.widgets.prompts import PickDialog
from edalign_tui.app.widgets.score_matrix_view import ScoreMatrixView
from edalign_tui.app.widgets.table import ItemTable, TableColumn
from edalign_tui.app.widgets.text import TextLabel
from edalign_tui.app.widgets.tree_watcher import MOST_WATCHED_CELLS, TreeWatcher
from edalign_tui.jobs.align_options import to_options
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.kinds.align import searched_targets, to_listing
from edalign_tui.jobs.outcome import Outcome
from edalign_tui.reports.charts import node_charts

DIFFERENCES = "Differences"

_EMPTY = (
    "The empty overlap wins: with these scores and free ends, no alignment of any letters scores "
    "more than 0. Try the local or the global mode, or the other strand."
)
_SCORE_ONLY = "Only the score was computed. Press m to align this pair in full."
_LONGEST_CIGAR = 120
VARIANT_COLUMNS: list[TableColumn[Variant]] = [
    TableColumn("Contig", lambda variant: variant.contig, flexible=True),
    TableColumn("Position", lambda variant: variant.start + 1, right=True),
    TableColumn("Ref", lambda variant: variant.ref, flexible=True),
    TableColumn("Alt", lambda variant: variant.alt, flexible=True),
]


def _range(span: Span) -> str | None:
    return span.spell_range("–", ",") if span.start < span.end else None


def _place(span: Span) -> str:
    aligned = f"{_range(span)} of " if _range(span) else ""
    across = ", across the origin" * span.crosses_origin
    return f"{span.name}, {aligned}{span.length:,} letters{across}"


def _reference(span: Span) -> str | None:
    return str(span.reference) if span.record.origin and not span.crosses_origin else None


def _similarity(result: Alignment) -> str | None:
    if result.similarity is None:
        return None
    return f"{result.positives:,} of {result.columns:,} ({percent(result.similarity)})"


def _alignment_details(result: Alignment, options: AlignOptions | None) -> Details:
    stats, cigar = result.stats, result.cigar or ""
    counts: Details = [
        ("Aligned", result.describe_coverage()),
        ("Identity", f"{result.matches:,} of {result.columns:,} ({percent(result.identity)})"),
        ("Similarity", _similarity(result)),
        ("By IUPAC set", result.ambiguous_matches or None),
        ("Mismatches", result.mismatches),
        ("Inserted", result.insertions),
        ("Deleted", result.deletions),
        ("Gaps", result.gap_opens),
        ("CIGAR", cigar if len(cigar) <= _LONGEST_CIGAR else None),
        ("Reference", _reference(result.target)),
    ]
    work: Details = [
        ("Method", result.method),
        ("Cells", stats.cells),
        ("Computed", stats.cells_computed),
        ("Recomputed", stats.cells_recomputed or None),
        ("Nodes", stats.nodes),
        ("Peak nodes", stats.peak_nodes),
        *cost_details(stats.seconds, stats.peak_bytes),
    ]
    return [
        ("Query", _place(result.query)),
        ("Target", _place(result.target)),
        ("Score", result.score),
        ("Optimal", result.optimal_count and describe_count(result.optimal_count)),
        ("Scoring", result.scoring and result.scoring.describe(result.alphabet)),
        ("Mode", f"{result.mode}, {result.alphabet}, strand {result.strand}"),
        *(counts if cigar else []),
        *(work if options else []),
    ]


class AlignmentScreen(ResultScreen):
    HELP = """Between the rows, | is a match, : a match of IUPAC sets, + a pair of similar residues,
    × a mismatch, and a blank a gap. Lower-case letters overhang. The strip shows identity along the
    whole alignment; click it to jump. Underlined letters are the alternative taken in a group, and
    the others stand beside them; ALT marks a variant's allele. Positions count from 1."""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("m", "other_method", "Method", tooltip="Run this again with another method"),
        Binding("d", "differences", "Diffs", tooltip="List the differences"),
    ]

    def __init__(
        self,
        source: ResultSource,
        result: Alignment,
        columns: AlignmentColumns | None,
        options: AlignOptions | None,
        first_shown: range | None = None,
    ) -> None:
        """`columns` is None if there are none, and `options` if it cannot be run again.

        `first_shown` are the letters of the query, those of a difference, at which it opens.
        """
        self._first_shown = first_shown
        self._outcome, self._options = source.outcome, options
        heading = draw_heading(
            f"{result.query.name} against {result.target.name}",
            f"score {result.score}",
            result.cigar and f"{percent(result.identity)} identity",
            result.cigar and result.similarity and f"{percent(result.similarity)} similar",
            result.strand == "-" and "reverse strand",
        )
        super().__init__(source, heading, _alignment_details(result, self._options))
        self._result, self._columns = result, columns

    def views(self) -> dict[str, Widget]:
        result, columns, options = self._result, self._columns, self._options
        if columns is None:
            message = _EMPTY if result.empty_overlap else _SCORE_ONLY
            views: dict[str, Widget] = {"Alignment": TextLabel(message, classes="notice")}
        else:
            views = {"Alignment": AlignmentPanel(columns)}
            views["Sub-problems" if result.subproblems else "Path"] = PathBrowser(columns)
        if variants := result.query.variants + result.target.variants:
            views["Variants"] = ResultTable(
                [*VARIANT_COLUMNS, TableColumn("ID", lambda variant: variant.id, flexible=True)],
                variants,
                title="Variants taken",
                hint="enter shows it",
                id="variants",
            )
        query, target = result.query.record, result.target.record
        cells = (len(query) + 1) * (len(target) + 1)
        if options and not options.circular and query.is_solid and cells <= MOST_WATCHED_CELLS:
            options = replace(options.as_for(result), method=result.method, score_only=False)
            is_small = is_drawable(cells, len(target))
            views["Tree"] = (TreeStepper if is_small else TreeWatcher)(query, target, options)
        for chart in node_charts([(result.method, result.stats.node_curve)]):
            views["Nodes"] = nodes_view(chart)
        if options and not options.circular and ScoreMatrix.can_show(query, target):
            views["Matrix"] = ScoreMatrixView(result, options)
        if columns:
            views[DIFFERENCES] = DifferenceList(lambda: [result])
        return views

    def on_mount(self) -> None:
        if self._first_shown is not None:
            self.call_after_refresh(self._show_letters, self._first_shown)

    def action_differences(self) -> None:
        self.show_view(DIFFERENCES)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "differences":
            return self._columns is not None
        return action != "other_method" or self._options is not None

    @on(PathBrowser.Chosen)
    def _show_part(self, event: PathBrowser.Chosen) -> None:
        self._show_columns(event.columns)

    @on(ItemTable.Chosen, "#variants")
    def _show_variant(self, event: ItemTable.Chosen) -> None:
        if self._columns:
            self._show_columns(self._columns.of_variant(event.table.items[event.index]))

    @on(ItemTable.Chosen, "#differences")
    def _show_difference(self, event: ItemTable.Chosen) -> None:
        self._show_letters(event.table.items[event.index].carriers[0].letters)

    def _show_letters(self, letters: range) -> None:
        assert self._columns
        marked = self._columns.of_query_letters(letters)
        unequal = (column for column in marked if self._columns.kind(column) != "=")
        self._show_columns(marked, next(unequal, None))

    def _show_columns(self, columns: range, cursor: int | None = None) -> None:
        self.show_view("Alignment")
        view = self.query_one(AlignmentPanel).view
        self.call_after_refresh(view.go_to, columns.start if cursor is None else cursor, columns)

    def action_other_method(self) -> None:
        part = self.query_one(PathBrowser).current if self.view_name == "Sub-problems" else None
        result, inputs = self._result, self._outcome.job.inputs

        async def make(index: int) -> Job:
            assert self._options is not None
            options = replace(self._options, method=list(ALIGN_METHODS)[index], score_only=False)
            if part is not None:
                return subproblem_job(result, part, options)
            records = result.query.record, result.target.record
            alphabet = options.alphabet or alphabet_to_name(result.alphabet, records)
            options = replace(options, alphabet=alphabet)
            return pair_job(records, options, list(inputs.values()))

        title = "Align this sub-problem with" if part else "Align again with"
        self.app.ask(
            PickDialog(title, [(name, method.about) for name, method in ALIGN_METHODS.items()]),
            lambda index: self.app.runner.submit(make(index)),
        )

    def result_exports(self) -> list[Export]:
        result, outcome = self._result, self._outcome

        def write(name: str, out: TextIO) -> None:
            targets = searched_targets(outcome.job) if name == "blast6" else [result.target.record]
            write_alignments(name, out, [result], targets, outcome.run.id)

        return format_exports(ALIGNMENT_FORMATS, write)


async def alignment_screen(
    source: ResultSource, result: Alignment, *, can_rerun: bool = True, at: range | None = None
) -> AlignmentScreen:
    """Return the screen once the columns are laid out, which is slow for a long alignment."""
    columns = await in_thread(AlignmentColumns, result) if result.cigar else None
    options = to_options(source.outcome.job.parameters) if can_rerun else None
    return AlignmentScreen(source, result, columns, options, at)


class AlignmentsScreen(BatchScreen):
    HELP = f"""{BatchScreen.HELP} The differences are those of all rows from their references, and
    Enter shows one in the query that has it at the best quality."""
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("d", "differences", "Diffs", tooltip="List the differences of all rows")
    ]

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome)
        self._offsets: list[int] = []
        """The place among the rows of each alignment. A failed row has none."""

    def views(self) -> dict[str, Widget]:
        return super().views() | {DIFFERENCES: DifferenceList(self._alignments)}

    def _alignments(self) -> Iterator[Alignment]:
        for offset, row in enumerate(self._outcome.rows()):
            if row.error is None:
                self._offsets.append(offset)
                yield row.result

    def action_differences(self) -> None:
        self.show_view(DIFFERENCES)

    @on(ItemTable.Chosen, "#differences")
    def _show_difference(self, event: ItemTable.Chosen) -> None:
        call = max(event.table.items[event.index].carriers, key=lambda call: call.quality or 0)
        source = ResultSource(self._outcome, self._offsets[call.alignment], limit=1)

        async def make() -> AlignmentScreen:
            row = await in_thread(lambda: next(self._outcome.rows(source.offset, 1)))
            return await alignment_screen(source, row.result, at=call.letters)

        self.open_screen(make())


def batch_screen(outcome: Outcome) -> BatchScreen:
    parameters = outcome.job.parameters
    if not outcome.run.row_count or parameters["score_only"] or to_listing(parameters).lists_ties:
        return BatchScreen(outcome)
    return AlignmentsScreen(outcome)


_COLUMNS: list[TableColumn[Alignment]] = [
    TableColumn("Query", lambda one: one.query.name, flexible=True),
    TableColumn("Target", lambda one: one.target.name, flexible=True),
    TableColumn("Score", lambda one: one.score, right=True),
    TableColumn("Identity", lambda one: percent(one.identity) if one.cigar else None, right=True),
    TableColumn("±", lambda one: one.strand, optional=1),
    TableColumn("In the target", lambda one: _range(one.target), right=True, optional=2),
    TableColumn("In the query", lambda one: _range(one.query), right=True, optional=3),
]
_TIE_COLUMNS: list[TableColumn[Alignment]] = [
    *(column for column in _COLUMNS if column.title != "Identity"),
    TableColumn("CIGAR", lambda one: shorten(one.cigar or "", _LONGEST_CIGAR), flexible=True),
]


def row_columns(parameters: dict[str, Any]) -> list[TableColumn[Alignment]]:
    """Tied alignments may differ only in their columns."""
    return _TIE_COLUMNS if parameters.get("all_optimal") else _COLUMNS


SCREEN, BATCH_SCREEN, ROW_COLUMNS = alignment_screen, batch_screen, row_columns
