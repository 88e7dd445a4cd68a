"""The alignment of many pairs, from the caller's values to the results."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from edalign.core.hits import Alignments, Hits
from edalign.core.records.alphabets import odd_letters, strands_to_try
from edalign.core.records.coerce import SequencesLike, as_records, is_one_sequence, listed_sequences
from edalign.core.records.notices import warn
from edalign.core.records.run_alphabet import RunAlphabet
from edalign.core.sequences import Numbered, Sequences
from edalign.core.symptoms import LEAST_MATCHES, LEAST_SHARE, run_under
from edalign.core.texts import joined_text
from edalign.dp.block_size import pairs_per_block
from edalign.dp.lanes.pairs import Integers
from edalign.dp.lanes.tables import align_pairs, empty_table
from edalign.dp.options import AlignOptions, PairingOptions
from edalign.errors import EdalignError, InputError, OptionError
from edalign.pipeline.threads import Meter, run_in_order
from edalign.progress import CancelFlag, Monitor, ProgressCallback

Faults = Mapping[int, EdalignError]


def align_many(
    queries: SequencesLike,
    targets: SequencesLike,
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
    strands = strands_to_try(checked.strand, "dna")
    across = as_block(queries, "query", checked.alphabet, strands)
    down = as_block(targets, "target", checked.alphabet)
    if pairing == "zip" and len(across) != len(down):
        raise unequal_counts(f"{len(across):,}", f"{len(down):,}")
    checked = checked.with_alphabet(_alphabet_of(across, down, checked, strands))
    table = Batch(across, down, checked, choice).align(Monitor(progress, cancel), strict=True)
    found = Alignments(across, down, table)
    for row in rows_near_unknowns(table) if checked.ambiguous == "match" else ():
        if run := run_under(found[row]):
            warn(run.warning(f"the alignment of {found[row].query.name}, and maybe others, rests"))
            break
    return found


def as_block(value: Any, name: str, alphabet: str | None, strands: str | None = None) -> Sequences:
    """Return what `as_records` does, as a block. Strings of letters alone take no Python each."""
    if not is_one_sequence(value) and set(map(type, value := listed_sequences(value))) == {str}:
        for letters in value, map(str.upper, value):
            block = Sequences(Numbered(name, range(1, len(value) + 1)), list(letters))
            encoded = block.as_queries(strands) if strands else block.as_targets()
            if encoded.has_line_ends or not encoded.symbols.isalpha():
                break
            if encoded.symbols.isupper():
                return block
    return Sequences.of(as_records(value, name, alphabet))


def _alphabet_of(
    queries: Sequences, targets: Sequences, options: AlignOptions, strands: str
) -> str:
    if not (queries and targets):
        return "dna"
    symbols = queries.as_queries(strands).symbols + targets.as_targets().symbols
    may_be_dna = options.alphabet in (None, "auto", "dna") and not options.scoring.is_for_proteins
    if may_be_dna and not symbols.strip(b"ACGTN"):
        return "dna"
    alphabet = options.choose_alphabet(queries, targets)
    for block, sides in (queries, strands), (targets, None):
        for error in find_faults(block, alphabet, sides).values():
            raise error
    alphabet.close()
    return alphabet.name


def find_faults(
    records: Sequences, alphabet: RunAlphabet, strands: str | None = None
) -> dict[int, InputError]:
    """Return the errors of the records that are not of the alphabet. `strands` is for queries."""
    encoded = records.as_queries(strands) if strands else records.as_targets()
    if not odd_letters(encoded.symbols, alphabet.name):
        return {}
    starts = [0, *np.cumsum(records.lengths).tolist()]
    return alphabet.screen(joined_text(records.letters).encode(), starts, records.names.__getitem__)


def rows_near_unknowns(table: Hits) -> list[int]:
    """Return the rows that have enough ambiguous matches to rest on a run of N."""
    columns = table.columns
    spans = sum(columns[f"{side}_end"] - columns[f"{side}_start"] for side in ("query", "target"))
    matches = spans - columns["columns"] - columns["mismatches"]
    needed = np.maximum(LEAST_MATCHES, LEAST_SHARE * matches)
    return np.flatnonzero(columns["ambiguous_matches"] >= needed).tolist()


def unequal_counts(queries: str, targets: str) -> OptionError:
    return OptionError(
        f"the pairing zip needs as many queries as targets, and there are {queries} queries and "
        f"{targets} targets"
    )


@dataclass(frozen=True)
class Batch:
    """Two blocks of records, and what is wanted of them. Its pairs are numbered in order.

    A pair with a faulty record has that error, but a faulty target is left out of any ranking.
    """

    queries: Sequences
    targets: Sequences
    options: AlignOptions
    choice: PairingOptions
    query_faults: Faults = field(default_factory=dict)
    target_faults: Faults = field(default_factory=dict)

    @property
    def targets_per_query(self) -> int:
        return 1 if self.choice.pairing == "zip" else len(self.targets)

    def align(self, monitor: Monitor, numbers: range | None = None, strict: bool = False) -> Hits:
        """Return the rows that are wanted among these pairs. If `strict`, an error is raised.

        Where most pairs may be dropped, all are scored first and only the kept ones are traced.
        """
        if numbers is None:
            numbers = range(len(self.queries) * self.targets_per_query)
        most = self.choice.most_targets or self.targets_per_query
        drops_many = self.choice.min_score is not None or most < self.targets_per_query
        scores_first = drops_many and self.targets_per_query > 1 and not self.options.score_only
        options = replace(self.options, score_only=True) if scores_first else self.options
        parts = (self._pairs(numbers[cut]) for cut in self._cuts(len(numbers)))
        meter = Meter(monitor, "pairs", len(numbers))
        table = self._chosen(self._tables(parts, options, meter, strict), options)
        return self.trace(table, monitor, strict) if scores_first else table

    def trace(self, scored: Hits, monitor: Monitor, strict: bool = False) -> Hits:
        """Return the rows of a table of scores, aligned in full."""
        pairs = np.array([scored.columns["query_index"], scored.columns["target_index"]])
        parts = (pairs[:, cut] for cut in self._cuts(scored.size))
        tables = self._tables(parts, self.options, Meter(monitor, "tracing", scored.size), strict)
        return Hits.join(list(tables) or [empty_table(pairs, self.options)])

    def _pairs(self, numbers: range) -> Integers:
        chosen = np.arange(numbers.start, numbers.stop)
        if self.choice.pairing == "zip":
            return np.array([chosen, chosen])
        return np.array(np.divmod(chosen, len(self.targets)))

    def _cuts(self, count: int) -> list[slice]:
        if not count:
            return []
        means = self.queries.mean_length, self.targets.mean_length
        size = pairs_per_block(*means, self.targets_per_query, self.options.method)
        size = -(-count // max(-(-count // size), self.options.threads))
        return [slice(start, start + size) for start in range(0, count, size)]

    def _tables(
        self, parts: Iterable[Integers], options: AlignOptions, meter: Meter, strict: bool
    ) -> Iterator[Hits]:
        # Blocks get a thread each; threads that are left over work within the pairs.
        threads = max(min(options.threads, meter.total), 1)
        inner = replace(options, threads=options.threads // threads) if threads > 1 else options

        def align(pairs: Integers, monitor: Monitor) -> Hits:
            table = align_pairs(self.queries, self.targets, pairs, inner, monitor)
            for indices, faults in (pairs[1], self.target_faults), (pairs[0], self.query_faults):
                for row in np.flatnonzero(np.isin(indices, list(faults))) if faults else ():
                    table.columns["details"][row] = faults[indices[row]]
            if self.target_faults and self.choice.ranks_targets:
                return table.take(np.flatnonzero(~np.isin(pairs[1], list(self.target_faults))))
            return table

        meter.report()
        for pairs, table in run_in_order(align, parts, threads, meter):
            for row, error in table.errors().items() if strict else ():
                found = Alignments(self.queries, self.targets, table)
                error.add_note(f"in {found.name_pair(*pairs[:, row].tolist())}")
                raise error
            yield table
            meter.advance(pairs.shape[1])

    def _chosen(self, tables: Iterable[Hits], options: AlignOptions) -> Hits:
        """Keep the wanted rows as the tables come, so that the others never pile up."""
        kept: list[Hits] = []
        for table in tables:
            if self.choice.most_targets and kept and table.size:
                # The last query of one table may go on in the next.
                queries = kept[-1].columns["query_index"]
                cut = int(np.searchsorted(queries, table.columns["query_index"][0]))
                table = Hits.join([kept[-1].take(slice(cut, None)), table])
                kept[-1] = kept[-1].take(slice(cut))
            kept.append(table.take_best(self.choice.min_score, self.choice.most_targets))
        return Hits.join(kept or [empty_table(np.empty((2, 0), np.int64), options)])
