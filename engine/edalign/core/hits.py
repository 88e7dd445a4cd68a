"""Places as columns: any number of rows for a query. An `Alignment` is made only on request."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from time import monotonic
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Alignment, Span, Stats, cached_scoring
from edalign.core.columns.arrays import Integers
from edalign.core.columns.ragged import Ragged
from edalign.core.columns.texts import Texts, texts_at
from edalign.core.paths import (
    Paths,
    spell_choices,
    spell_cigar,
    spell_cigars,
    unpack_choices,
)
from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.errors import EdalignError

COUNTS = (
    "query_index", "query_length", "query_start", "query_end",
    "target_index", "target_length", "target_start", "target_end",
    "reverse", "columns", "mismatches", "gap_opens", "ambiguous_matches",
    "cells", "cells_computed", "peak_bytes", "nanoseconds",
)  # fmt: skip
"""The columns of whole numbers that every table has."""

FIRST_MATE, SECOND_MATE = 1, 2

_PLACES = "index", "length", "start", "end"
_OF_MATE = "target_index", "reverse", "position", "reference_end", "on_reference"
_ROWS_AT_ONCE = 1024
_PAUSE = 0.01


class Hits(NamedTuple):
    """Results without their sequences, as they travel from a worker and into the history.

    The rows of a query are adjacent. Besides COUNTS the columns are `score`, the two of `Paths`,
    and `details`: None if a kernel made the row, and else its alignment, the `to_dict()` of that,
    or its error. A job may add more. These are taken to be 0 where they are missing:

    - `rank`: 0 for a query's primary place, and more for a secondary one.
    - `part`: 0 for the first row of a place, and more for the rest of it, which follows at once.
    - `mate_number`: FIRST_MATE or SECOND_MATE. A second mate is the query after its first.

    Where the rows of one query spell it in different ways, each as a record, `read` numbers them.
    """

    shared: dict[str, Any]
    """What all rows have in common: the method, the mode, the alphabet and the scoring."""
    columns: dict[str, Any]

    @classmethod
    def blank(cls, shared: dict[str, Any], queries: Integers, targets: Integers) -> "Hits":
        """Return a row for each of these pairs, to be filled in."""
        numbers = np.zeros((len(COUNTS) + 1, len(queries)), np.int64)
        columns: dict[str, Any] = dict(zip([*COUNTS, "score"], numbers, strict=True))
        columns["query_index"][:], columns["target_index"][:] = queries, targets
        columns |= dict.fromkeys(Paths._fields, Ragged.empty(len(queries)))
        return cls(shared, columns | {"details": np.empty(len(queries), object)})

    @classmethod
    def join(cls, tables: Sequence["Hits"]) -> "Hits":
        def joined(parts: list[Any]) -> Any:
            return Ragged.chain(parts) if isinstance(parts[0], Ragged) else np.concatenate(parts)

        if len(tables) == 1:
            return tables[0]
        shared, names = tables[0]
        return cls(shared, {name: joined([one.columns[name] for one in tables]) for name in names})

    @property
    def size(self) -> int:
        return len(self.columns["score"])

    @property
    def paths(self) -> Paths:
        return Paths(self.columns["operations"], self.columns["choices"])

    def column(self, name: str) -> Any:
        """Return a column that may be missing."""
        return self.columns[name] if name in self.columns else np.zeros(self.size, np.int64)

    def with_columns(self, columns: Mapping[str, Any]) -> "Hits":
        return Hits(self.shared, {**self.columns, **columns})

    def take(self, rows: slice | NDArray[Any]) -> "Hits":
        return Hits(self.shared, {name: column[rows] for name, column in self.columns.items()})

    def take_or_blank(self, rows: Integers) -> "Hits":
        """Do as `take` does, with a row of zeros for each -1."""

        def part(column: Any) -> Any:
            if isinstance(column, Ragged):
                return Ragged(column.data, part(column.starts), part(column.sizes))
            return np.append(column, np.full(1, None if column.dtype == object else 0))[rows]

        return Hits(self.shared, {name: part(column) for name, column in self.columns.items()})

    def put(self, by_row: Mapping[int, Alignment]) -> None:
        """Fill some rows from alignments. Their `details` are left to the caller."""
        if not by_row:
            return
        rows, alignments = np.array(list(by_row)), by_row.values()
        columns, scores = self.columns, [one.score for one in alignments]
        if not all(isinstance(score, int) and abs(score) < 1 << 62 for score in scores):
            columns["score"] = columns["score"].astype(float, copy=False)
        for side in "query", "target":
            spans = [getattr(one, side) for one in alignments]
            for name in "length", "start", "end":
                columns[f"{side}_{name}"][rows] = [getattr(span, name) for span in spans]
        for name in "score", "columns", "mismatches", "gap_opens", "ambiguous_matches":
            columns[name][rows] = [getattr(one, name) for one in alignments]
        for name in "cells", "cells_computed", "peak_bytes":
            columns[name][rows] = [getattr(one.stats, name) for one in alignments]
        columns["reverse"][rows] = [one.strand == "-" for one in alignments]
        columns["nanoseconds"][rows] = [one.stats.seconds * 1e9 for one in alignments]
        operations = (one.operations for one in alignments)
        paths = Paths.of(operations, (one.target.choices for one in alignments))
        for name, column in paths._asdict().items():
            columns[name] = columns[name].replaced(rows, column)

    def detailed_rows(self) -> list[int]:
        return np.flatnonzero(self.columns["details"]).tolist()

    def errors(self) -> dict[int, EdalignError]:
        found = ((row, self.columns["details"][row]) for row in self.detailed_rows())
        return {row: detail for row, detail in found if isinstance(detail, EdalignError)}

    def paired_letters(self) -> Integers:
        """Count the columns of each row in which two letters face each other."""
        columns = self.columns
        query, target = (
            columns[f"{one}_end"] - columns[f"{one}_start"] for one in ("query", "target")
        )
        return (query + target - columns["columns"]) * (columns["columns"] > 0)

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

    def opens_query(self) -> NDArray[np.bool_]:
        """Say which rows are the first of their query."""
        return np.diff(self.columns.get("read", self.columns["query_index"]), prepend=-1) != 0

    def primary_rows(self) -> Integers:
        """Return the one row of each query that has neither a rank nor a part."""
        return np.flatnonzero((self.column("rank") | self.column("part")) == 0)

    def mate_rows(self) -> Integers:
        """Return for each row the primary row of its mate, or its own if it has no mate."""
        steps = np.array([0, 1, -1])[self.columns["mate_number"]]
        return self.primary_rows()[np.cumsum(self.opens_query()) - 1 + steps]

    def with_mates(self) -> "Hits":
        """Give each projected row the place of its mate, so that it can be written without it."""
        rows = self.mate_rows()
        return self.with_columns({f"mate_{name}": self.columns[name][rows] for name in _OF_MATE})


class Alignments(Sequence[Alignment]):
    """The results of `align_many`, in order."""

    def __init__(self, queries: Sequences, targets: Sequences, table: Hits) -> None:
        self.queries, self.targets, self.table = queries, targets, table

    @classmethod
    def of(cls, alignments: "Alignment | Sequence[Alignment]") -> "Alignments":
        """Return one or more alignments of one run as columns."""
        if isinstance(alignments, Alignments):
            return alignments
        alignments = [alignments] if isinstance(alignments, Alignment) else alignments
        queries, query_indices = _distinct(one.query.record for one in alignments)
        targets, target_indices = _distinct(one.target.record for one in alignments)
        first = alignments[0]
        shared: dict[str, Any] = {
            one: getattr(first, one) for one in ("method", "alphabet", "mode")
        }
        shared["score_only"] = first.cigar is None
        shared["scoring"] = first.scoring and first.scoring.to_dict()
        table = Hits.blank(shared, query_indices, target_indices)
        table.put(dict(enumerate(alignments)))
        table.columns["details"][:] = alignments
        return cls(queries, targets, table)

    @classmethod
    def join(cls, parts: Sequence["Alignments"]) -> "Alignments":
        sides, columns = [], {}
        for name, sets in (
            ("query", [p.queries for p in parts]),
            ("target", [p.targets for p in parts]),
        ):
            indices = [part.table.columns[f"{name}_index"] for part in parts]
            records, columns[f"{name}_index"] = _joined(sets, indices)
            sides.append(records)
        return cls(
            sides[0], sides[1], Hits.join([one.table for one in parts]).with_columns(columns)
        )

    def with_table(self, table: Hits) -> "Alignments":
        return Alignments(self.queries, self.targets, table)

    @property
    def scores(self) -> NDArray[Any]:
        """The scores: whole numbers, unless the scoring has decimals."""
        return self.table.columns["score"].copy()

    @property
    def cigars(self) -> list[str | None]:
        """The CIGARs, which are None if only the scores were asked for."""
        if self.table.shared["score_only"]:
            return [None] * len(self)
        return list(spell_cigars(self.table.paths.operations))

    def columns(self) -> dict[str, Any]:
        """Return arrays and lists by name, as the data frames of pandas and polars take them."""
        fields = self.fields().items()
        return {
            name: one.copy() if isinstance(one, np.ndarray) else list(one) for name, one in fields
        }

    def fields(self) -> dict[str, Any]:
        """Return `columns()` for a writer, with `Texts` in place of lists and nothing copied."""
        stored = self.table.columns
        found: dict[str, Any] = {}
        for side, records in ("query", self.queries), ("target", self.targets):
            found[side] = texts_at(records.names, stored[f"{side}_index"])
            found |= {f"{side}_{name}": stored[f"{side}_{name}"] for name in _PLACES}
        found["strand"] = Texts.of("+-")[stored["reverse"]]
        found["score"] = stored["score"]
        if self.table.shared["score_only"]:
            return {name: found[name] for name in found if not name.endswith(("_start", "_end"))}
        columns, mismatches = stored["columns"], stored["mismatches"]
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
            "gap_opens": stored["gap_opens"],
            "edits": edits,
            "ambiguous_matches": stored["ambiguous_matches"],
            "cigar": spell_cigars(stored["operations"]),
            "target_choices": spell_choices(stored["choices"]),
        }

    def elastic_queries(self) -> tuple[Integers, list[Span]]:
        """Return the rows whose query is an ED-string, and the span of each in that."""
        rows = np.flatnonzero(self.queries.elastic[self.table.columns["query_index"]])
        return rows, [one.query for one in self[rows]] if len(rows) else []

    def spelt_queries(self) -> Texts:
        """Return the whole spelling that each row takes of its query, on the forward strand."""
        letters = texts_at(self.queries.letters, self.table.columns["query_index"])
        rows, spans = self.elastic_queries()
        return letters.replaced(rows, Texts.of([span.spelling for span in spans]))

    def name_pair(self, query: int, target: int) -> str:
        return f"{self.queries.names[query]} against {self.targets.names[target]}"

    def __len__(self) -> int:
        return self.table.size

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice | np.ndarray):
            return self.with_table(self.table.take(index))
        row = range(len(self))[index]
        return self._alignment({name: _item(one, row) for name, one in self.table.columns.items()})

    def __iter__(self) -> Iterator[Alignment]:
        for start in range(0, len(self), _ROWS_AT_ONCE):
            columns = self.table.take(slice(start, start + _ROWS_AT_ONCE)).columns
            lists = (one if isinstance(one, Ragged) else one.tolist() for one in columns.values())
            for values in zip(*lists, strict=True):
                yield self._alignment(dict(zip(columns, values, strict=True)))

    def __repr__(self) -> str:
        return f"<Alignments: {len(self):,} rows>"

    def _alignment(self, row: dict[str, Any]) -> Alignment:
        if isinstance(row["details"], Alignment):
            return row["details"]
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
                choices=unpack_choices(row["choices"]),
            ),
            cigar=None if shared["score_only"] else spell_cigar(row["operations"]),
            stats=Stats(
                cells=row["cells"],
                cells_computed=row["cells_computed"],
                peak_bytes=row["peak_bytes"],
                seconds=row["nanoseconds"] / 1e9,
            ),
            ambiguous_matches=row["ambiguous_matches"],
            scoring=cached_scoring(**shared["scoring"]),
        )


Results = Iterable[Alignment | Alignments]


def each_alignment(results: Results) -> Iterator[Alignment]:
    for result in results:
        yield from result if isinstance(result, Alignments) else [result]


def in_columns(results: Iterable[Any]) -> Iterator[Any]:
    """Make tables of the lone alignments among some results."""
    for some in gathered(results, lambda one: 1 if isinstance(one, Alignment) else _ROWS_AT_ONCE):
        for is_lone, alike in groupby(some, lambda one: isinstance(one, Alignment)):
            listed = list(alike)
            yield from [Alignments.of(listed)] if is_lone else listed


def gathered(results: Iterable[Any], rows_of: Callable[[Any], int]) -> Iterator[list[Any]]:
    """Gather results so that columns pay. The first few, and one after a pause, never wait."""
    held, rows, given, asked = [], 0, 0, monotonic()
    try:
        for result in results:
            held.append(result)
            rows += rows_of(result)
            if rows >= min(given // 2, _ROWS_AT_ONCE) or monotonic() > asked + _PAUSE:
                yield held
                held, rows, given = [], 0, given + rows
            asked = monotonic()
    except (Exception, KeyboardInterrupt):
        yield from [held] if held else ()  # What came before an error is still shown.
        raise
    yield from [held] if held else ()


def _item(column: Any, row: int) -> Any:
    return column[row] if isinstance(column, Ragged) else column.item(row)


def _distinct(records: Iterable[Record]) -> tuple[Sequences, Integers]:
    """Return each record once, and the place among those of each that was given."""
    given = list(records)
    distinct = {id(record): record for record in given}
    places = {key: place for place, key in enumerate(distinct)}
    return Sequences.of(distinct.values()), np.array([places[id(one)] for one in given])


def _joined(sets: list[Sequences], indices: list[Integers]) -> tuple[Sequences, Integers]:
    """Return the records at these indices of each set, and the new indices."""
    if all(one is sets[0] for one in sets):
        return sets[0], np.concatenate(indices)
    parts, places, count = [], [], 0
    for records, own in zip(sets, indices, strict=True):
        used, inverse = np.unique(own, return_inverse=True)
        parts.append(records.take(used))
        places.append(inverse + count)
        count += len(used)
    return Sequences.join(parts), np.concatenate(places)
