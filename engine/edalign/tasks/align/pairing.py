"""The pairs between two sets of records that are in memory: aligned, and the wanted ones kept."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from edalign.core.advice.symptoms import LEAST_MATCHES, LEAST_SHARE
from edalign.core.columns.arrays import Integers
from edalign.core.hits import Alignments, Hits
from edalign.core.sequences import Sequences
from edalign.dp.block_size import pairs_per_block
from edalign.dp.lanes.tables import align_pairs, empty_table
from edalign.dp.options import AlignOptions, PairingOptions
from edalign.errors import EdalignError, OptionError
from edalign.pipeline.meter import Meter
from edalign.pipeline.run import Pipeline
from edalign.progress import Monitor

Faults = Mapping[int, EdalignError]


@dataclass(frozen=True)
class Pairing:
    """Two sets of records, and what is wanted of them. Its pairs are numbered in order.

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
        blocks = (self._pairs(numbers[cut]) for cut in self._cuts(len(numbers)))
        meter = Meter(monitor, "pairs", len(numbers))
        table = self._chosen(self._tables(blocks, options, meter, strict), options)
        return self.trace(table, monitor, strict) if scores_first else table

    def trace(self, scored: Hits, monitor: Monitor, strict: bool = False) -> Hits:
        """Return the rows of a table of scores, aligned in full."""
        pairs = np.array([scored.columns["query_index"], scored.columns["target_index"]])
        blocks = (pairs[:, cut] for cut in self._cuts(scored.size))
        tables = self._tables(blocks, self.options, Meter(monitor, "tracing", scored.size), strict)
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
        self, blocks: Iterable[Integers], options: AlignOptions, meter: Meter, strict: bool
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
        for pairs, table in Pipeline(threads).run(align, blocks, meter, lambda one: one.shape[1]):
            for row, error in table.errors().items() if strict else ():
                found = Alignments(self.queries, self.targets, table)
                error.add_note(f"in {found.name_pair(*pairs[:, row].tolist())}")
                raise error
            yield table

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
