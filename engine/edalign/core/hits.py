"""Many alignments held as columns. An `Alignment` is made only for a row that is asked for."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Alignment, Span, Stats, cached_scoring
from edalign.core.records.edstring import Choices
from edalign.core.sequences import Sequences
from edalign.core.texts import Texts, take_rows
from edalign.errors import EdalignError

COUNTS = (
    "query_index", "query_length", "query_start", "query_end",
    "target_index", "target_length", "target_start", "target_end",
    "reverse", "columns", "mismatches", "gap_opens", "ambiguous_matches",
    "cells", "cells_computed", "peak_bytes", "nanoseconds",
)  # fmt: skip
"""The columns of whole numbers. Besides them there are `score` and the three lists."""

_PLACES = "index", "length", "start", "end"
_ROWS_AT_ONCE = 1024


class Hits(NamedTuple):
    """Results without their sequences, as they travel from a worker and into the history.

    The lists are `cigar`, `choices` of the target as in TSV, and `details`. A row's details are
    None if a block kernel aligned it, and otherwise its `to_dict()`, or the error that it has.
    """

    shared: dict[str, Any]
    """What all rows have in common: the method, the mode, the alphabet and the scoring."""
    columns: dict[str, Any]

    @property
    def size(self) -> int:
        return len(self.columns["score"])

    def take(self, rows: slice | NDArray[np.intp]) -> "Hits":
        def part(column: Any) -> Any:
            if isinstance(column, list) and not isinstance(rows, slice):
                return [column[row] for row in rows.tolist()]
            return column[rows]

        return Hits(self.shared, {name: part(one) for name, one in self.columns.items()})

    @classmethod
    def join(cls, tables: Sequence["Hits"]) -> "Hits":
        def joined(parts: list[Any]) -> Any:
            return list(chain(*parts)) if isinstance(parts[0], list) else np.concatenate(parts)

        if len(tables) == 1:
            return tables[0]
        shared, names = tables[0]
        return cls(shared, {name: joined([one.columns[name] for one in tables]) for name in names})

    def detailed_rows(self) -> list[int]:
        details = self.columns["details"]
        return [row for row, detail in enumerate(details) if detail] if any(details) else []

    def errors(self) -> dict[int, EdalignError]:
        found = ((row, self.columns["details"][row]) for row in self.detailed_rows())
        return {row: detail for row, detail in found if isinstance(detail, EdalignError)}

    def take_best(self, min_score: float | None, most: int | None) -> "Hits":
        """Keep at most `most` rows for each query. If a pair fails, its query has only that row."""
        if min_score is None and most is None:
            return self
        queries, scores = self.columns["query_index"], self.columns["score"]
        failed = np.zeros(self.size, bool)
        failed[list(self.errors())] = True
        rows = np.flatnonzero(failed | (min_score is None or scores >= min_score))
        if most is not None:
            rows = rows[np.lexsort((-scores[rows] * ~failed[rows], ~failed[rows], queries[rows]))]
            firsts = np.searchsorted(queries[rows], queries[rows])
            limits = np.where(failed[rows[firsts]], 1, min(most, self.size))
            rows = rows[np.arange(len(rows)) - firsts < limits]
        return self.take(rows)

    def put(self, row: int, alignment: Alignment) -> None:
        columns, score = self.columns, alignment.score
        if not isinstance(score, int) or abs(score) >= 1 << 62:
            columns["score"] = columns["score"].astype(float, copy=False)
        for side, span in ("query", alignment.query), ("target", alignment.target):
            for name in "length", "start", "end":
                columns[f"{side}_{name}"][row] = getattr(span, name)
        for name in "score", "cigar", "columns", "mismatches", "gap_opens", "ambiguous_matches":
            columns[name][row] = getattr(alignment, name)
        for name in "cells", "cells_computed", "peak_bytes":
            columns[name][row] = getattr(alignment.stats, name)
        columns["reverse"][row] = alignment.strand == "-"
        columns["nanoseconds"][row] = alignment.stats.seconds * 1e9
        columns["choices"][row] = alignment.target.spell_choices()
        columns["details"][row] = alignment.to_dict()


def parse_choices(text: str) -> Choices:
    taken = (choice.split(":") for choice in text.split(",") if choice)
    return tuple((int(group), int(alternative)) for group, alternative in taken)


class Alignments(Sequence[Alignment]):
    """The results of `align_many`, in order."""

    def __init__(self, queries: Sequences, targets: Sequences, table: Hits) -> None:
        self.queries, self.targets, self.table = queries, targets, table

    @property
    def scores(self) -> NDArray[Any]:
        """The scores: whole numbers, unless the scoring has decimals."""
        return self.table.columns["score"].copy()

    @property
    def cigars(self) -> list[str | None]:
        """The CIGARs, which are None if only the scores were asked for."""
        return self.table.columns["cigar"].copy()

    def columns(self) -> dict[str, Any]:
        """Return arrays and lists by name, as the data frames of pandas and polars take them."""
        found = self.fields()
        return found | {name: list(found[name]) for name in ("query", "target", "strand")}

    def fields(self) -> dict[str, Any]:
        """Return `columns()` for a writer, to which `Texts` are as good as lists."""
        stored = self.table.columns
        found: dict[str, Any] = {}
        for side, records in ("query", self.queries), ("target", self.targets):
            found[side] = take_rows(records.names, stored[f"{side}_index"])
            found |= {f"{side}_{name}": stored[f"{side}_{name}"].copy() for name in _PLACES}
        found["strand"] = Texts.of("+-")[stored["reverse"]]
        found["score"] = self.scores
        if self.table.shared["score_only"]:
            return {name: found[name] for name in found if not name.endswith(("_start", "_end"))}
        columns, mismatches = stored["columns"].copy(), stored["mismatches"].copy()
        deletions = columns - (stored["query_end"] - stored["query_start"])
        insertions = columns - (stored["target_end"] - stored["target_start"])
        edits = mismatches + insertions + deletions
        return found | {
            "identity": (columns - edits) / np.maximum(columns, 1),
            "columns": columns,
            "matches": columns - edits,
            "mismatches": mismatches,
            "insertions": insertions,
            "deletions": deletions,
            "gap_opens": stored["gap_opens"].copy(),
            "edits": edits,
            "ambiguous_matches": stored["ambiguous_matches"].copy(),
            "cigar": self.cigars,
            "target_choices": stored["choices"].copy(),
        }

    def name_pair(self, query: int, target: int) -> str:
        return f"{self.queries.names[query]} against {self.targets.names[target]}"

    def __len__(self) -> int:
        return self.table.size

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Alignments(self.queries, self.targets, self.table.take(index))
        row = range(len(self))[index]
        return next(iter(self[row : row + 1]))

    def __iter__(self) -> Iterator[Alignment]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            columns = self.table.take(slice(start, start + _ROWS_AT_ONCE)).columns
            lists = (one if isinstance(one, list) else one.tolist() for one in columns.values())
            for values in zip(*lists, strict=True):
                yield self._alignment(dict(zip(columns, values, strict=True)))

    def __repr__(self) -> str:
        return f"<Alignments: {len(self):,} rows>"

    def _alignment(self, row: dict[str, Any]) -> Alignment:
        query, target = self.queries[row["query_index"]], self.targets[row["target_index"]]
        if row["details"]:
            return Alignment.from_dict(row["details"], query, target)
        shared, score = self.table.shared, row["score"]
        return Alignment(
            score=int(score) if score == int(score) else score,
            method=shared["method"],
            mode=shared["mode"],
            alphabet=shared["alphabet"],
            strand="+-"[row["reverse"]],
            query=Span(query, row["query_start"], row["query_end"], row["query_length"]),
            target=Span(
                target,
                start=row["target_start"],
                end=row["target_end"],
                length=row["target_length"],
                choices=parse_choices(row["choices"]),
            ),
            cigar=row["cigar"],
            stats=Stats(
                cells=row["cells"],
                cells_computed=row["cells_computed"],
                peak_bytes=row["peak_bytes"],
                seconds=row["nanoseconds"] / 1e9,
            ),
            ambiguous_matches=row["ambiguous_matches"],
            scoring=cached_scoring(**shared["scoring"]),
        )
