"""Table 5.1 of Minolfi (2025), measured beside the published figures.

The history and the app import `Reproduction`, so whatever loads numba is imported where it is used.
"""

from dataclasses import dataclass, replace
from random import Random

from edalign.core.alignment import Alignment
from edalign.core.fields import JsonFields
from edalign.core.records.record import Record
from edalign.dp.options import WORD_BITS, AlignOptions
from edalign.examples.sequences import MAKERS
from edalign.progress import Monitor
from edalign.tasks.studies.comparison import check_agreement, measure

_RecordPair = tuple[Record, Record]

THESIS, STAND_IN = "thesis", "stand-in"
SECTIONS = {
    "rows": "Table 5.1",
    "swapped": "Query and target swapped",
    "word_sizes": "Word sizes",
    "similar": "A seeded similar pair",
}
"""The fields of a `Reproduction` that hold rows, with their titles."""

LENGTH = 2862
PUBLISHED = {
    "matrix": 8_196_769,
    "pruned": 78_589,
    "compact": 31_650,
    "branching": 4_583,
    "bitpacked": 5_275,
    "linear": 11_442,
}
PUBLISHED_SWAPPED = {"pruned": None, "compact": 29_659, "branching": None}
PUBLISHED_BY_WORD = {32: 6_094, 64: 5_275, 128: 4_883}
PUBLISHED_COLUMNS = 3_368
AUTHOR_ROW_PEAKS = {"pruned": 84_297, "compact": 33_563, "branching": 4_998, "bitpacked": None}
"""Not in the thesis: the most nodes that the author's program holds at the end of a row."""

_REASONS = {
    "bitpacked": (
        "The published figure was calculated from the tree; the method was never run. Here every "
        "edge that bends really fits in a word, which takes a few more nodes."
    ),
    "linear": (
        "The published figure is an estimate, of about 4n values. This one counts what the code "
        "holds: a row each of scores, steps and pointers, and room for the moves of the path."
    ),
}
_UNEXPLAINED = "These should be equal; please report it as a bug in edalign."
_OTHER_DATA = "The published figure is for let-60, and this one is for the stand-in."
_PEAKS_NOTE = (
    "Nodes is the size of the final tree, which is what the thesis reports. Peak is the most that "
    "this run held, in bands of many rows. Row peak is the most at the end of a row when the "
    "tree grows row by row, as in the thesis."
)
_STAND_IN_NOTE = (
    f"STAND-IN DATA: two seeded random sequences of {LENGTH:,} letters, not the thesis's let-60. "
    "Their figures cannot be expected to match the published ones. For the real table, run "
    "`edalign reproduce --download`, or give the folder of the two files with `--data DIR`."
)


@dataclass(frozen=True)
class ReproducedRow:
    """A method's figures beside the published one, if there is one."""

    method: str
    word_bits: int | None
    published: int | None
    nodes: int
    matches: bool | None
    """None where no figure was published for these sequences."""
    reason: str
    """Why the two differ; empty if they do not."""
    peak_nodes: int
    peak_bytes: int
    cells_recomputed: int
    seconds: float
    row_peak: int | None = None
    """The most nodes at the end of any row, when the tree grows one row at a time."""
    author_row_peak: int | None = None
    """The same in the author's program."""


@dataclass(frozen=True)
class Reproduction(JsonFields):
    """Table 5.1 of the thesis, measured on its own sequences or on a stand-in."""

    data: str
    """`thesis` or `stand-in`."""
    rows: tuple[ReproducedRow, ...]
    """The table's six methods."""
    swapped: tuple[ReproducedRow, ...]
    word_sizes: tuple[ReproducedRow, ...]
    similar: tuple[ReproducedRow, ...]
    """The six methods on a seeded pair of similar sequences, whose trees differ."""
    score: int | float
    columns: int
    """The length of the alignment with its overhangs."""
    waypoints: tuple[tuple[int, int], ...]
    """The column and row of each node on the path of `branching`."""
    notes: tuple[str, ...]

    KIND = "reproduction"


def reproduce(let_60: _RecordPair | None, monitor: Monitor) -> Reproduction:
    """Measure the table on let-60 from N2 and from CB4856 or, without them, on a stand-in."""
    real, pair = let_60 is not None, let_60 or _stand_in()

    def run(pair: _RecordPair, method: str, word_bits: int = 64) -> Alignment:
        return measure(*pair, AlignOptions(method=method, word_bits=word_bits), monitor)

    table = {method: run(pair, method) for method in PUBLISHED}
    by_word = {bits: run(pair, "bitpacked", bits) for bits in WORD_BITS}
    check_agreement([*table.values(), *by_word.values()])
    rows = {method: _row(table[method], PUBLISHED[method], real) for method in PUBLISHED}
    for method, peak in AUTHOR_ROW_PEAKS.items():
        ours = _row_peak(pair, method, monitor)
        rows[method] = replace(rows[method], row_peak=ours, author_row_peak=peak if real else None)

    (mutant,), (original,) = MAKERS["similar"]().values()
    best = table["branching"]
    columns = best.query.length + best.target.length - best.matches - best.mismatches
    return Reproduction(
        data=THESIS if real else STAND_IN,
        rows=tuple(rows.values()),
        swapped=tuple(
            _row(run((pair[1], pair[0]), method), published, real)
            for method, published in PUBLISHED_SWAPPED.items()
        ),
        word_sizes=tuple(
            _row(by_word[bits], published, real, bits)
            for bits, published in PUBLISHED_BY_WORD.items()
        ),
        similar=tuple(
            _row(run((mutant, original), method), published=None, real=False)
            for method in PUBLISHED
        ),
        score=best.score,
        columns=columns,
        waypoints=((0, 0), *((part.query_end, part.target_end) for part in best.subproblems)),
        notes=(_PEAKS_NOTE, _columns_note(columns)) if real else (_STAND_IN_NOTE, _PEAKS_NOTE),
    )


def _stand_in() -> _RecordPair:
    random = Random(60)
    first, second = ("".join(random.choices("ACGT", k=LENGTH)) for _ in range(2))
    return Record("stand-in-1", first), Record("stand-in-2", second)


def _row(
    alignment: Alignment, published: int | None, real: bool, word_bits: int = 64
) -> ReproducedRow:
    method, stats = alignment.method, alignment.stats
    matches, reason = None, "" if published is None else _OTHER_DATA
    if real and published is not None:
        matches = stats.nodes == published
        reason = "" if matches else _REASONS.get(method, _UNEXPLAINED)
    return ReproducedRow(
        method=method,
        word_bits=word_bits if method == "bitpacked" else None,
        published=published,
        nodes=stats.nodes or 0,
        matches=matches,
        reason=reason,
        peak_nodes=stats.peak_nodes or 0,
        peak_bytes=stats.peak_bytes,
        cells_recomputed=stats.cells_recomputed,
        seconds=stats.seconds,
    )


def _row_peak(pair: _RecordPair, method: str, monitor: Monitor) -> int:
    from edalign.dp.pair import encode_records
    from edalign.dp.tree.survivor import SurvivorTree

    options = AlignOptions(method=method)
    problem = encode_records(*pair, options).problems["+"]
    tree, peak = SurvivorTree(problem, options, height=1), 0
    for row in tree.grow():
        monitor.report(f"{method}, row by row", row, len(pair[1]), tree.nodes)
        peak = max(peak, tree.nodes)
    return peak


def _columns_note(columns: int) -> str:
    return (
        "Author's is the row peak of the author's published program. "
        f"The thesis gives the alignment {PUBLISHED_COLUMNS:,} columns, and it has {columns:,} "
        "here, overhangs included. That program prints 3,397; its sub-problems "
        "also differ from those in section 3.2."
    )
