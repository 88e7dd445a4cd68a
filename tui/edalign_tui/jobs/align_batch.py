"""Running `align`: the inputs are cut into shares of pairs, and their tables become rows.

With `--pairing zip` both inputs stream. Otherwise the targets are held while the queries stream
past, but a lone query is held instead.
"""

from collections.abc import Iterator
from dataclasses import replace
from math import ceil
from typing import Any, NamedTuple

import numpy as np

from edalign.core.alignment import Alignment, describe_count
from edalign.core.hits import Alignments, Hits
from edalign.core.records.alphabets import strands_to_try
from edalign.core.records.record import Record
from edalign.core.sequences import RecordQueue, Sequences
from edalign.dp.options import AlignOptions, PairingOptions
from edalign.dp.pair import align_records
from edalign.errors import EdalignError
from edalign.pipeline.threads import Meter
from edalign.progress import Monitor
from edalign.tasks.align.hints import MOST_SAMPLED, Hints
from edalign.tasks.align.many import (
    Batch,
    find_faults,
    pairs_per_block,
    rows_near_unknowns,
    unequal_counts,
)
from edalign.tasks.align.ties import tied_records
from edalign.tasks.align.top import top_records
from edalign.text import HINT
from edalign_tui.jobs.align_options import to_options
from edalign_tui.jobs.align_rows import Indices, table_rows
from edalign_tui.jobs.batch import BATCH
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.rows import Row

_MOST_PAIRS = 8192
_MOST_LETTERS = 1 << 21
_SHARES_FOR_A_CLUSTER = 16
_HINTED_QUERIES = 20


class Side(NamedTuple):
    """Consecutive records of one input from `first` on, with the errors of those that are bad."""

    records: Sequences
    first: int
    faults: dict[int, Any]


class Share(NamedTuple):
    """The pairs that one worker takes at a time. A side that is held is None here."""

    queries: Side | None
    targets: Side | None
    numbers: range

    @property
    def size(self) -> int:
        return len(self.numbers)


class Assignment(NamedTuple):
    """What all shares have in common. It is sent to each worker once."""

    held: Side | None
    options: AlignOptions
    choice: PairingOptions
    top: int | None
    all_optimal: int | None

    def sides(self, share: Share) -> tuple[Side, Side]:
        queries, targets = share.queries or self.held, share.targets or self.held
        assert queries and targets
        return queries, targets


def align_share(assignment: Assignment, share: Share, monitor: Monitor) -> Hits:
    """Return a table, so that no sequence travels back from a worker."""
    queries, targets = assignment.sides(share)
    batch = Batch(
        queries.records,
        targets.records,
        assignment.options,
        assignment.choice,
        query_faults=queries.faults,
        target_faults=targets.faults,
    )
    return batch.align(monitor, share.numbers)


def align_one(assignment: Assignment, share: Share, monitor: Monitor) -> list[dict[str, Any]]:
    """Align a share of one pair, for which blocks would gain nothing."""
    sides = zip(assignment.sides(share), _places(assignment, share), strict=True)
    records = []
    for side, place in sides:
        if place in side.faults:
            raise side.faults[place]
        records.append(side.records[place])
    query, target = records
    found: tuple[Alignment, ...]
    if assignment.all_optimal is not None:
        found = tied_records(query, target, assignment.all_optimal, assignment.options, monitor)
    elif assignment.top is None:
        found = (align_records(query, target, assignment.options, monitor),)
    else:
        found = top_records(query, target, assignment.top, assignment.options, monitor)
    least = assignment.choice.min_score
    return [one.to_dict() for one in found if least is None or one.score >= least]


def _places(assignment: Assignment, share: Share) -> tuple[int, int]:
    """Return where the records of a share's first pair are in its two sides."""
    number = share.numbers.start
    if assignment.choice.pairing == "zip":
        return number, number
    return divmod(number, len(assignment.sides(share)[1].records))


class AlignRun:
    def __init__(self, job: Job, context: Context) -> None:
        self._query, self._target, self._context = (
            job.inputs["query"],
            job.inputs["target"],
            context,
        )
        self._choice = PairingOptions(**PairingOptions.pick(job.parameters))
        self._top, options = job.parameters["top"], to_options(job.parameters)
        self._all_optimal = job.parameters["all_optimal"]
        self._is_zip = self._choice.pairing == "zip"
        self._holds_query = not self._is_zip and self._query.count == 1
        if not (self._is_zip or self._holds_query):
            self._target.block()
        self._total = self._count_pairs()
        self._alphabet = options.choose_alphabet(
            self._query.records, self._target.records, context.notify
        )
        self._options = options.with_alphabet(self._alphabet.name)
        self._is_in_blocks = not (self._top or self._all_optimal) and self._total != 1
        self._hints, self._sampled = Hints(self._options, self._is_in_blocks), 0
        self._first_hinted: int | None = None

    def _count_pairs(self) -> int | None:
        queries, targets = self._query.count, self._target.count
        if queries is None or targets is None:
            return None
        if self._is_zip and queries != targets:
            raise unequal_counts(f"{queries:,}", f"{targets:,}")
        return queries if self._is_zip else queries * targets

    def rows(self) -> Iterator[Row]:
        count = 0
        for row in self._in_blocks() if self._is_in_blocks else self._pair_by_pair():
            count += row.size * (row.error is None)
            yield row
        self._alphabet.close()
        self._context.sum_up(self._hints.summaries(count))

    def _assignment(self, shares: int | None) -> Assignment:
        """Shares get a thread each; threads that are left over work within the pairs."""
        held = None
        if not self._is_zip:
            given = self._query if self._holds_query else self._target
            held = self._side(Sequences.of(given.records), 0, is_query=self._holds_query)
            if len(held.records) == 1 and held.faults:
                raise held.faults[0]
            if not self._holds_query:
                self._report_left_out(held)
        threads = max(self._options.threads // shares, 1) if shares else 1
        options = replace(self._options, threads=threads)
        return Assignment(held, options, self._choice, self._top, self._all_optimal)

    def _side(self, records: Sequences, first: int, is_query: bool) -> Side:
        if len(records) == 1:
            error = self._alphabet.fault(records[0])
            return Side(records, first, {0: error} if error else {})
        strands = strands_to_try(self._options.strand, "dna") if is_query else None
        return Side(records, first, find_faults(records, self._alphabet, strands))

    def _report_left_out(self, targets: Side) -> None:
        for error in targets.faults.values() if self._choice.ranks_targets else ():
            self._target.skipped += 1
            self._context.notify(f"skipped a record: {error}")

    def _pair_by_pair(self) -> Iterator[Row]:
        assignment = self._assignment(self._total)
        shares, most_tied = self._shares(1, start=0), 0
        for share, answer in self._context.batch(align_one, shares, self._total, assignment):
            pairs = list(zip(assignment.sides(share), _places(assignment, share), strict=True))
            query, target = (side.records[place] for side, place in pairs)
            sources = tuple(side.first + place for side, place in pairs)
            if isinstance(answer, EdalignError):
                yield Row.failed(f"skipped {query.name} against {target.name}: {answer}", sources)
                continue
            for data in answer:
                self._hints.add(alignment := Alignment.from_dict(data, query, target))
                yield Row(alignment, sources, data)
            if answer and (alignment.optimal_count or 0) > len(answer):
                most_tied = max(most_tied, alignment.optimal_count or 0)
        if most_tied:
            whose = "this pair has" if self._total == 1 else "the pairs have up to"
            listed = f"--all-optimal lists {self._all_optimal:,}"
            hint = f"{whose} {describe_count(most_tied)} with the best score, and {listed}"
            self._context.sum_up([HINT + hint])

    def _in_blocks(self) -> Iterator[Row]:
        context, choice, total = self._context, self._choice, self._total
        strands_to_try(self._options.strand, self._alphabet.name)
        size, start = self._share_size(), self._first_pair()
        if choice.min_score is None and not choice.most_targets:
            context.rows_expected = total
        assignment = self._assignment(total and ceil(total / size))
        shares, meter = self._shares(size, start), Meter(context.monitor, BATCH, total, start)
        if self._holds_query and choice.most_targets:
            yield from self._best_for_one_query(assignment, shares, meter)
            return
        for share, table in context.blocks(align_share, shares, meter, assignment):
            queries, targets = assignment.sides(share)
            yield from self._rows_of(
                Alignments(queries.records, targets.records, table),
                table.columns["query_index"] + queries.first,
                table.columns["target_index"] + targets.first,
            )

    def _best_for_one_query(
        self, assignment: Assignment, shares: Iterator[Share], meter: Meter
    ) -> Iterator[Row]:
        """Score the targets as they stream past, keep the best so far, and then trace those."""
        assert assignment.held
        query, options = assignment.held.records, self._options
        scoring = assignment._replace(options=replace(assignment.options, score_only=True))
        kept: list[Hits] = []
        records: dict[int, Record] = {}
        for share, table in self._context.blocks(align_share, shares, meter, scoring):
            _, targets = assignment.sides(share)
            self._report_left_out(targets)
            for place in table.columns["target_index"].tolist():
                records[targets.first + place] = targets.records[place]
            table.columns["target_index"] += targets.first
            kept = [Hits.join([*kept, table]).take_best(None, self._choice.most_targets)]
            records = {index: records[index] for index in kept[0].columns["target_index"].tolist()}
        table, sources = kept[0], kept[0].columns["target_index"].copy()
        table.columns["target_index"][:] = np.arange(table.size)
        best = Sequences.of(records.values())
        if not (options.score_only or table.errors()):
            table = Batch(query, best, options, self._choice).trace(table, self._context.monitor)
        yield from self._rows_of(Alignments(query, best, table), np.zeros_like(sources), sources)

    def _rows_of(self, found: Alignments, queries: Indices, targets: Indices) -> Iterator[Row]:
        if self._choice.ranks_targets and (last := self._context.last_sources):
            stored = np.flatnonzero((queries == last[0]) & (targets == last[1]))
            new = slice(stored[0] + 1 if len(stored) else 0, None)
            found, queries, targets = found[new], queries[new], targets[new]
        if len(found):
            self._give_hints(found, queries)
        return table_rows(found, queries, targets)

    def _give_hints(self, found: Alignments, queries: Indices) -> None:
        """Sample the first rows, and the best of each of the first queries."""
        sample = set(range(min(MOST_SAMPLED - self._sampled, len(found))))
        self._sampled += len(sample)
        if self._first_hinted is None:
            self._first_hinted = int(queries[0])
        for query in range(queries[0], min(self._first_hinted + _HINTED_QUERIES, queries[-1] + 1)):
            if len(rows := np.flatnonzero(queries == query)):
                sample.add(rows[found.table.columns["score"][rows].argmax()])
        others = rows_near_unknowns(found.table) if self._options.ambiguous == "match" else []
        rows = np.array(sorted(sample.union(others).difference(found.table.errors())), np.int64)
        chosen = Alignments(found.queries, found.targets, found.table.take(rows))
        for row, alignment in zip(rows.tolist(), chosen, strict=True):
            self._hints.add(alignment, sampled=row in sample)

    @property
    def _targets_per_query(self) -> int:
        return 1 if self._is_zip else len(self._target.records)

    def _share_size(self) -> int:
        heads = (given.records[:_MOST_PAIRS] for given in (self._query, self._target))
        query, target = (Sequences.of(head).mean_length for head in heads)
        per_query = 1 if self._holds_query else self._targets_per_query
        size = min(pairs_per_block(query, target, per_query, self._options.method), _MOST_PAIRS)
        workers = _SHARES_FOR_A_CLUSTER if self._context.scheduler else self._context.threads
        return min(size, ceil(self._total / workers)) if self._total else size

    def _first_pair(self) -> int:
        """Return the number of the pair that follows the last row of a resumed run.

        A run may stop among the best targets of a query, so that query is ranked again.
        """
        if not self._context.last_sources:
            return 0
        query, target = self._context.last_sources
        if self._is_zip:
            return query + 1
        if most := self._choice.most_targets:
            return (query + (most == 1 and not self._holds_query)) * self._targets_per_query
        return query * self._targets_per_query + target + 1

    def _shares(self, size: int, start: int) -> Iterator[Share]:
        if self._is_zip:
            return self._zipped_shares(size, start)
        return self._crossed_shares(size, start)

    def _zipped_shares(self, size: int, start: int) -> Iterator[Share]:
        queries, targets = (RecordQueue(given.parts()) for given in (self._query, self._target))
        queries.skip(start)
        targets.skip(start)
        while across := queries.take(size, _MOST_LETTERS):
            while across:  # Long targets cut the share shorter.
                first, down = targets.taken, targets.take(len(across), _MOST_LETTERS)
                if not down:
                    raise unequal_counts("more", f"{first:,}")
                own, across = across[: len(down)], across[len(down) :]
                yield Share(
                    self._side(own, first, is_query=True),
                    self._side(down, first, is_query=False),
                    range(len(down)),
                )
        if targets.take(1):
            raise unequal_counts(f"{queries.taken:,}", "more")

    def _crossed_shares(self, size: int, start: int) -> Iterator[Share]:
        """The best targets of a query are chosen in one share; other pairs may be cut anywhere."""
        held = 1 if self._holds_query else self._targets_per_query
        stream = RecordQueue((self._target if self._holds_query else self._query).parts())
        stream.skip(start // held)
        start %= held
        while records := stream.take(max(size // held, 1), _MOST_LETTERS):
            side = self._side(records, stream.taken - len(records), not self._holds_query)
            queries, targets = (None, side) if self._holds_query else (side, None)
            numbers, start = range(start, len(records) * held), 0
            step = len(numbers) if self._choice.most_targets else size
            for cut in range(0, len(numbers), step):
                yield Share(queries, targets, numbers[cut : cut + step])
