"""What a multiple alignment returns."""

from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import Any

from edalign.alignment.scoring import Score, Scoring
from edalign.errors import check_choice
from edalign.multiple.columns import ColumnSummary, summarise_columns
from edalign.sequences.record import Record
from edalign.text import plural
from edalign.variants.msa import msa_record

METHODS = {
    "progressive": "progressive, so not proven optimal",
    "added": "added to an alignment, so not proven optimal",
    "exact": "optimal",
    "given": "as it was read",
}

_LISTS = ("names", "rows", "descriptions", "reversed", "tree_order")


@dataclass(frozen=True)
class MultipleStats:
    cells: int = 0
    peak_bytes: int = 0
    seconds: float = 0.0
    compile_seconds: float = 0.0


@dataclass(frozen=True)
class MultipleAlignment:
    """Equally long rows in the order of the input, with `-` in the gaps.

    `score` is the sum of pairs: the score of the pairwise alignment that two rows make under
    `scoring` and `mode`, added up over all pairs. It is exact for these rows, but only when
    `method` is `exact` is it known that no other rows score more.
    """

    names: tuple[str, ...]
    rows: tuple[str, ...] = field(repr=False)
    score: Score
    method: str
    mode: str
    alphabet: str
    scoring: Scoring = field(repr=False)
    descriptions: tuple[str, ...] = field(repr=False)
    reversed: tuple[int, ...]
    """The indices of the rows that are the reverse complement of their input."""
    tree_order: tuple[int, ...] = field(repr=False)
    """The indices of all rows, with similar ones together."""
    stats: MultipleStats = field(compare=False, repr=False)

    @property
    def width(self) -> int:
        return len(self.rows[0])

    @property
    def consensus(self) -> str:
        """A row with the commonest letter of each column, or `-` where most rows have a gap."""
        return self._columns.consensus

    @cached_property
    def _columns(self) -> ColumnSummary:
        return summarise_columns(self.rows, self.alphabet)

    def to_record(self, name: str = "alignment") -> Record:
        """Return one ED-string that spells every row, to use as a query or a target."""
        return msa_record(name, self.rows)

    def describe(self) -> str:
        return (
            f"{plural(len(self.rows), 'row')}, {plural(self.width, 'column')} ({self.alphabet}); "
            f"sum-of-pairs score {self.score:,} ({METHODS[self.method]})"
        )

    def format(self, name: str = "fasta") -> str:
        """Return the text that `edalign msa --format NAME` writes."""
        from edalign.multiple.writers import FORMATS

        return "".join(FORMATS[check_choice("format", name, FORMATS)].render([self], ()))

    def __str__(self) -> str:
        return self.format("text").removesuffix("\n")

    def to_dict(self) -> dict[str, Any]:
        """Return the result as `--format json` shows it."""
        plain = {name: getattr(self, name) for name in ("score", "method", "mode", "alphabet")}
        lists = {name: list(getattr(self, name)) for name in _LISTS}
        nested = {"scoring": self.scoring.to_dict(), "stats": asdict(self.stats)}
        return {"kind": "msa", **plain, **lists, **nested}

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> "MultipleAlignment":
        values = {name: data[name] for name in ("score", "method", "mode", "alphabet")}
        values |= {name: tuple(data[name]) for name in _LISTS}
        return cls(
            **values, scoring=Scoring(**data["scoring"]), stats=MultipleStats(**data["stats"])
        )
