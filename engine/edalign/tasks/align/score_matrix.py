"""The score matrix of a small pair with its arrows, as a textbook draws it."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from edalign.core.alignment import Alignment, describe_count
from edalign.core.hits import Results, each_alignment
from edalign.core.options import takes_options
from edalign.core.records.coerce import SequenceLike
from edalign.core.records.record import Record
from edalign.core.scoring import Score, Scoring
from edalign.dp.options import AlignOptions
from edalign.dp.problem import DELETE, DIAGONAL, INSERT
from edalign.errors import OptionError
from edalign.io.write.plain import text_format
from edalign.progress import Monitor
from edalign.tasks.align.arguments import checked_pair
from edalign.tasks.align.ties import require_solid, require_straight
from edalign.text import escape_controls, labelled

MOST_LETTERS = 200

Cell = tuple[int, int]
"""A row and a column."""

_SUBJECT = "the score matrix is shown for"
_ARROWS = {INSERT: "←", DIAGONAL: "↖", DELETE: "↑"}
_LEGEND = "Arrows point to a score's sources. Optimal paths pass * and end at [ ]."
_AFFINE = "Gaps are affine, so one may run on through cells whose own arrows leave it."


@dataclass(frozen=True)
class ScoreMatrix:
    """The query lies across and the target down. Row 0 and column 0 come before any letter."""

    names: tuple[str, str]
    query: str
    target: str
    """The letters. On strand `-`, the query's are its reverse complement."""
    strand: str
    mode: str
    alphabet: str
    scoring: Scoring
    score: Score
    optimal_count: int
    scores: tuple[tuple[Score, ...], ...] = field(repr=False)
    arrows: tuple[tuple[str, ...], ...] = field(repr=False)
    on_paths: frozenset[Cell] = field(repr=False)
    ends: frozenset[Cell] = field(repr=False)

    @cached_property
    def cell_width(self) -> int:
        """There is room for a blank, an arrow, and the longest score with its marks."""
        longest = max(len(str(score)) for row in self.scores for score in row)
        return max(longest, len(str(self.score)) + 1) + 3

    def draw_letters(self, columns: range) -> str:
        letters = " " + self.query
        return "".join(f"{letters[column]} ".rjust(self.cell_width) for column in columns)

    def draw_cell(self, row: int, column: int) -> tuple[str, str]:
        """Return its two lines. The arrows stand between it and its neighbours."""
        left, corner, up = (one if one in self.arrows[row][column] else " " for one in "←↖↑")
        score, cell = self.scores[row][column], (row, column)
        marked = f"[{score}]" if cell in self.ends else f"{score}{' *'[cell in self.on_paths]}"
        width = self.cell_width - 2
        return f" {corner}{up + ' ':>{width}}", f"{left:>2}{marked:>{width}}"

    def legend(self) -> list[str]:
        return [_LEGEND, _AFFINE][: 1 + (self.scoring.gap_open != self.scoring.gap_extend)]

    @staticmethod
    def of(alignment: Alignment, options: AlignOptions) -> "ScoreMatrix":
        """Return the matrix through which an alignment runs, given the options that made it."""
        query, target = alignment.query.record, alignment.target.record
        return next(_matrices(query, target, options.as_for(alignment)))

    @staticmethod
    def can_show(*records: Record) -> bool:
        return all(record.is_solid and len(record) <= MOST_LETTERS for record in records)

    @staticmethod
    def each_of(results: Results, options: AlignOptions) -> Iterator["ScoreMatrix"]:
        """Yield one matrix for each pair and strand, however many of its alignments are listed."""
        last_pair, strands = None, set[str]()
        for alignment in each_alignment(results):
            if (pair := (alignment.query.record, alignment.target.record)) != last_pair:
                last_pair, strands = pair, set()
            if alignment.strand not in strands:
                strands.add(alignment.strand)
                yield ScoreMatrix.of(alignment, options)

    def __str__(self) -> str:
        query, target = map(escape_controls, self.names)
        columns = range(len(self.query) + 1)
        figures = {
            "Across": query + (", reverse strand" if self.strand == "-" else ""),
            "Down": target,
            "Score": self.score,
            "Scoring": self.scoring.describe(self.alphabet),
            "Mode": f"{self.mode} ({self.alphabet})",
            "Optimal": describe_count(self.optimal_count),
        }
        lines = [*labelled(figures.items()), "", " " + self.draw_letters(columns)]
        for row, letter in enumerate(" " + self.target):
            cells = (self.draw_cell(row, column) for column in columns)
            upper, lower = map("".join, zip(*cells, strict=True))
            lines += [" " + upper, letter + lower][not row :]
        return "\n".join(map(str.rstrip, [*lines, "", *self.legend()]))


@takes_options(AlignOptions, starred=True)
def score_matrix(query: SequenceLike, target: SequenceLike, **options: Any) -> ScoreMatrix:
    """Return the matrix of two short solid sequences, on the strand that `align` would choose.

    Args:
        query, target, scoring: As for `align`.
        circular: It must stay false.
    """
    return max(_matrices(*checked_pair(query, target, options)), key=lambda matrix: matrix.score)


def check_matrix(options: AlignOptions) -> None:
    require_straight(options, _SUBJECT)


def require_matrix(query: Record, target: Record) -> None:
    require_solid(query, target, _SUBJECT)
    if not ScoreMatrix.can_show(longer := max(query, target, key=len)):
        raise OptionError(
            f"{_SUBJECT} up to {MOST_LETTERS} letters a side, and {longer.name} has "
            f"{len(longer):,}; choose a region"
        )


def _matrices(query: Record, target: Record, options: AlignOptions) -> Iterator[ScoreMatrix]:
    from edalign.dp.arrows import Arrows
    from edalign.dp.pair import encode_records

    check_matrix(options)
    require_matrix(query, target)
    alphabet, scoring, problems = encode_records(query, target, options)
    for strand, problem in problems.items():
        arrows = Arrows(problem, Monitor(), keep_scores=True)
        to_score = problem.weights.to_score
        yield ScoreMatrix(
            names=(query.name, target.name),
            query=problem.query.graph.letters,
            target=target.letters,
            strand=strand,
            mode=options.ends.mode,
            alphabet=alphabet,
            scoring=scoring,
            score=to_score(arrows.best),
            optimal_count=arrows.count(),
            scores=tuple(tuple(map(to_score, row)) for row in arrows.scores.tolist()),
            arrows=tuple(tuple(map(_spell_arrows, row)) for row in arrows.cells.tolist()),
            on_paths=frozenset((entry.row, entry.column) for entry, _ in arrows.entries()),
            ends=frozenset((end.row, end.column) for end in arrows.ends()),
        )


def _spell_arrows(cell: int) -> str:
    return "".join(arrow for move, arrow in _ARROWS.items() if cell >> move & 1)


MATRIX_FORMAT = text_format(lambda matrix: [str(matrix)])
"""It takes the matrices, since an alignment does not hold all the options that made it."""
