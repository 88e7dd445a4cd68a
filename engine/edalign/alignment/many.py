"""The alignment of many pairs, from the caller's values to the results."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from edalign.alignment.alignments import Alignments, AlignmentTable
from edalign.alignment.blocks.encoding import encode_block
from edalign.alignment.blocks.pairs import Integers
from edalign.alignment.blocks.tables import align_pairs, empty_table
from edalign.alignment.options import AlignOptions, PairingOptions
from edalign.errors import OptionError
from edalign.parallel import Meter, run_in_order
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.sequences.alphabets import strands_to_try
from edalign.sequences.block import Numbered, RecordBlock
from edalign.sequences.coerce import Sequences, as_records, is_one_sequence

_MOST_PAIRS = 1 << 14
_MOST_LETTERS = 1 << 23
_MOST_CELLS = 1 << 34
_QUERIES_TO_FILL_LANES = 64
_LONGEST_QUERY_IN_LANES = 2000
_SLOW_PAIRS, _SLOW_CELLS = 256, 1 << 26
"""The limits of a block for the methods that go pair by pair."""


def align_many(
    queries: Sequences,
    targets: Sequences,
    *,
    pairing: str = PairingOptions.pairing,
    best: bool = PairingOptions.best,
    min_score: float | None = PairingOptions.min_score,
    max_targets: int | None = PairingOptions.max_targets,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
    **options: Any,
) -> Alignments:
    """Return the alignments that `align` gives to many pairs, at a fraction of the cost.

    Args:
        queries, targets: One sequence or many. One alphabet is chosen for all of them.
        pairing: `all` for each query against every target in turn; `zip` to pair them in order.
        best: Keep only each query's best target. The first wins a tie.
        min_score: Keep only the pairs that score at least this.
        max_targets: Keep only that many of each query's targets, the best first.
        progress, cancel: As for `align`.
        options: Any other arguments of `align`.
    """
    choice = PairingOptions(pairing, best=best, min_score=min_score, max_targets=max_targets)
    checked = AlignOptions(**options)
    across = as_block(queries, "query", checked.alphabet, strands_to_try(checked.strand, "dna"))
    down = as_block(targets, "target", checked.alphabet)
    if pairing == "zip" and len(across) != len(down):
        raise unequal_counts(len(across), len(down))
    alphabet = checked.alphabet or ("protein" if checked.scoring.matrix == "BLOSUM62" else "dna")
    batch = Batch(across, down, replace(checked, alphabet=alphabet), choice)
    table = batch.align(Monitor(progress, cancel), strict=True)
    return Alignments(across, down, table)


def as_block(
    value: Any, name: str, alphabet: str | None, strands: str | None = None
) -> RecordBlock:
    """Return what `as_records` does, as a block. Strings of letters alone take no Python each."""
    if not is_one_sequence(value) and set(map(type, value := list(value))) == {str}:
        for letters in value, map(str.upper, value):
            block = RecordBlock(Numbered(name, range(1, len(value) + 1)), list(letters))
            encoded = encode_block(block, False, strands)
            if encoded.has_line_ends or not encoded.symbols.isalpha():
                break
            if encoded.symbols.isupper():
                return block
    return RecordBlock.of(as_records(value, name, alphabet))


def unequal_counts(queries: int | str, targets: int | str) -> OptionError:
    return OptionError(
        f"the pairing zip needs as many queries as targets, and there are {queries} and {targets}"
    )


def pairs_per_block(query_letters: float, target_letters: float, targets: int, method: str) -> int:
    """Return how many pairs of these mean lengths fill the lanes, yet are done in a moment."""
    cells = (query_letters + 1) * (target_letters + 1)
    if method != "auto":
        return int(max(min(_SLOW_CELLS / cells, _SLOW_PAIRS), 1))
    letters = query_letters + min(target_letters, 8 * query_letters) + 1
    least = (
        _QUERIES_TO_FILL_LANES * min(targets, 64) if query_letters < _LONGEST_QUERY_IN_LANES else 1
    )
    return int(max(min(_MOST_LETTERS / letters, _MOST_CELLS / cells, _MOST_PAIRS), least))


@dataclass(frozen=True)
class Batch:
    """Two blocks of records, and what is wanted of them. Its pairs are numbered in order."""

    queries: RecordBlock
    targets: RecordBlock
    options: AlignOptions
    choice: PairingOptions

    @property
    def targets_per_query(self) -> int:
        return 1 if self.choice.pairing == "zip" else len(self.targets)

    def align(
        self, monitor: Monitor, numbers: range | None = None, strict: bool = False
    ) -> AlignmentTable:
        """Return the rows that are wanted among these pairs. If `strict`, an error is raised.

        Where most pairs may be dropped, all are scored first and only the kept ones are traced.
        """
        if numbers is None:
            numbers = range(len(self.queries) * self.targets_per_query)
        most = self.choice.most_targets
        drops_many = self.choice.min_score is not None or (most and most < self.targets_per_query)
        scores_first = bool(drops_many) and self.targets_per_query > 1
        options = replace(self.options, score_only=self.options.score_only or scores_first)
        cuts = self._cuts(len(numbers))
        tables = self._tables(
            (self._pairs(numbers[cut]) for cut in cuts),
            options,
            Meter(monitor, "pairs", len(numbers)),
            strict,
        )
        table = self._chosen(tables, options)
        if options.score_only and not self.options.score_only:
            table = self.trace(table, monitor, strict)
        return table

    def trace(
        self, scored: AlignmentTable, monitor: Monitor, strict: bool = False
    ) -> AlignmentTable:
        """Return the rows of a table of scores, aligned in full."""
        pairs = np.array([scored.columns["query_index"], scored.columns["target_index"]])
        parts = (pairs[:, cut] for cut in self._cuts(scored.size))
        tables = self._tables(parts, self.options, Meter(monitor, "tracing", scored.size), strict)
        return AlignmentTable.join(list(tables) or [empty_table(pairs, self.options)])

    def _pairs(self, numbers: range) -> Integers:
        chosen = np.arange(numbers.start, numbers.stop)
        if self.choice.pairing == "zip":
            return np.array([chosen, chosen])
        return np.array(np.divmod(chosen, len(self.targets)))

    def _cuts(self, count: int) -> list[slice]:
        if not count:
            return []
        means = (block.mean_length for block in (self.queries, self.targets))
        size = pairs_per_block(*means, self.targets_per_query, self.options.method)
        size = -(-count // max(-(-count // size), self.options.threads))
        return [slice(start, start + size) for start in range(0, count, size)]

    def _tables(
        self, parts: Iterable[Integers], options: AlignOptions, meter: Meter, strict: bool
    ) -> Iterator[AlignmentTable]:
        # Blocks get a thread each; threads that are left over work within the pairs.
        threads = max(min(options.threads, meter.total), 1)
        inner = replace(options, threads=options.threads // threads)

        def align(pairs: Integers, monitor: Monitor) -> AlignmentTable:
            return align_pairs(self.queries, self.targets, pairs, inner, monitor)

        meter.report()
        for pairs, table in run_in_order(align, parts, threads, meter):
            for row, error in table.errors().items() if strict else ():
                query, target = pairs[:, row].tolist()
                error.add_note(
                    f"in {self.queries.names[query]} against {self.targets.names[target]}"
                )
                raise error
            yield table
            meter.advance(table.size)

    def _chosen(self, tables: Iterable[AlignmentTable], options: AlignOptions) -> AlignmentTable:
        """Keep the wanted rows as the tables come, so that the others never pile up."""
        kept: list[AlignmentTable] = []
        for table in tables:
            # The last query of one table may go on in the next.
            if self.choice.most_targets and kept:
                queries = kept[-1].columns["query_index"]
                cut = int(np.searchsorted(queries, table.columns["query_index"][0]))
                table = AlignmentTable.join([kept[-1].take(slice(cut, None)), table])
                kept[-1] = kept[-1].take(slice(cut))
            kept.append(choose_rows(table, self.choice))
        return AlignmentTable.join(kept or [empty_table(np.empty((2, 0), np.int64), options)])


def choose_rows(table: AlignmentTable, choice: PairingOptions) -> AlignmentTable:
    """Keep the rows that are wanted. If a pair fails, its query's best are not known."""
    if choice.min_score is None and not choice.most_targets:
        return table
    queries, scores = table.columns["query_index"], table.columns["score"]
    failed = np.zeros(table.size, bool)
    failed[list(table.errors())] = True
    rows = np.arange(table.size)
    if choice.min_score is not None:
        rows = np.flatnonzero(failed | (scores >= choice.min_score))
    if choice.most_targets:
        rows = rows[np.lexsort((-scores[rows], ~failed[rows], queries[rows]))]
        firsts = np.searchsorted(queries[rows], queries[rows])
        limits = np.where(failed[rows[firsts]], 1, min(choice.most_targets, table.size))
        rows = rows[np.arange(len(rows)) - firsts < limits]
    return table.take(rows)
