"""What a multiple alignment returns."""

from dataclasses import dataclass, field

from edalign.core.fields import JsonFields
from edalign.core.scoring import Score, Scoring
from edalign.errors import check_choice
from edalign.tasks.msa.rows import AlignedRows
from edalign.tasks.msa.writers import FORMATS, interleaved_lines
from edalign.text import escape_controls, plural

METHODS = {
    "progressive": "progressive, so not proven optimal",
    "added": "added to an alignment, so not proven optimal",
    "exact": "optimal",
    "given": "as it was read",
}


@dataclass(frozen=True)
class MultipleStats:
    cells: int = 0
    peak_bytes: int = 0
    seconds: float = 0.0
    compile_seconds: float = 0.0


@dataclass(frozen=True)
class MultipleAlignment(AlignedRows, JsonFields):
    """Aligned rows in the order of the input, and their score.

    `score` is the sum of pairs: the score of the pairwise alignment that two rows make under
    `scoring` and `mode`, added up over all pairs. It is exact for these rows, but only when
    `method` is `exact` is it known that no other rows score more.
    """

    KIND = "msa"
    KEYS = (
        "score", "method", "mode", "alphabet", "names", "rows", "descriptions", "reversed",
        "tree_order", "scoring", "stats",
    )  # fmt: skip

    score: Score
    method: str
    mode: str
    scoring: Scoring = field(repr=False)
    tree_order: tuple[int, ...] = field(repr=False)
    """The indices of all rows, with similar ones together."""
    stats: MultipleStats = field(compare=False, repr=False)

    def describe_score(self) -> str:
        return f"{self.score:,} ({METHODS[self.method]})"

    def describe(self) -> str:
        return (
            f"{plural(len(self.rows), 'row')}, {plural(self.width, 'column')} ({self.alphabet}); "
            f"sum-of-pairs score {self.describe_score()}"
        )

    def format(self, name: str = "fasta") -> str:
        """Return the text that `edalign msa --format NAME` writes."""
        return "".join(FORMATS[check_choice("format", name, FORMATS)].render([self], ()))

    def __str__(self) -> str:
        lines = [self.describe(), f"{self.mode}; {self.scoring.describe(self.alphabet)}"]
        turned = (escape_controls(self.names[index]) for index in self.reversed)
        lines += [f"{name} is shown as its reverse complement" for name in turned]
        return "\n".join([*lines, *map(str.rstrip, interleaved_lines(self))])
