"""A batch of alignments: its inputs cut into blocks of pairs, and their hits into parts.

With the pairing zip both inputs stream. Otherwise the targets are held while the queries stream
past, but a lone query is held instead.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from math import ceil
from typing import NamedTuple

import numpy as np

from edalign.core.alignment import Alignment, describe_count
from edalign.core.hits import Alignments, Hits
from edalign.core.records.alphabets import strands_to_try
from edalign.core.records.notices import Notify
from edalign.core.records.record import Record
from edalign.core.records.run_alphabet import RunAlphabet
from edalign.core.sequences import Sequences
from edalign.dp.block_size import pairs_per_block
from edalign.dp.options import AlignOptions
from edalign.dp.pair import align_records
from edalign.errors import EdalignError
from edalign.pipeline.meter import BATCH, Meter
from edalign.pipeline.run import Failure, Part, Pipeline, Sources
from edalign.pipeline.source import Source, find_faults, without_notices
from edalign.progress import Monitor
from edalign.tasks.align.hints import MOST_SAMPLED, Hints
from edalign.tasks.align.listing import ListingOptions
from edalign.tasks.align.pairing import Faults, Pairing, rows_near_unknowns, unequal_counts
from edalign.tasks.align.ties import tied_records
from edalign.tasks.align.top import top_records
from edalign.text import HINT

_MOST_PAIRS = 8192
_MOST_LETTERS = 1 << 21
_HINTED_QUERIES = 20


@dataclass
class Side:
    """Consecutive records of one input, from number `first` on."""

    records: Sequences
    first: int
    strands: str | None
    """Those that are tried, if these are queries."""
    faults: Faults | None = None
    """The errors of the bad records, once their notices have been given."""

    def faults_in(self, alphabet: RunAlphabet) -> Faults:
        if self.faults is not None:
            return self.faults
        if len(self.records) == 1:  # A lone pair loads none of the kernels for many.
            return {0: error} if (error := alphabet.fault(self.records[0])) else {}
        return find_faults(self.records, alphabet, self.strands)


@dataclass(frozen=True)
class Block:
    """Some of the pairs between two sides. A side that is held is None here."""

    queries: Side | None
    targets: Side | None
    numbers: range

    def __len__(self) -> int:
        return len(self.numbers)


class AlignTask(NamedTuple):
    held: Side | None
    options: AlignOptions
    choice: ListingOptions
    alphabet: RunAlphabet
    after: tuple[int, ...]

    def sides(self, block: Block) -> tuple[Side, Side]:
        queries, targets = block.queries or self.held, block.targets or self.held
        assert queries and targets
        return queries, targets

    def align(self, block: Block, monitor: Monitor) -> Hits:
        queries, targets = self.sides(block)
        pairing = Pairing(
            queries.records,
            targets.records,
            self.options,
            self.choice,
            query_faults=queries.faults_in(self.alphabet),
            target_faults=targets.faults_in(self.alphabet),
        )
        return pairing.align(monitor, block.numbers)

    def work(self, block: Block, monitor: Monitor) -> list[Part | Failure]:
        hits, (queries, targets) = self.align(block, monitor), self.sides(block)
        sources = (
            hits.columns["query_index"] + queries.first,
            hits.columns["target_index"] + targets.first,
        )
        return list(self.split(self.found(block, hits), sources))

    def found(self, block: Block, hits: Hits) -> Alignments:
        queries, targets = self.sides(block)
        return Alignments(queries.records, targets.records, hits)

    def split(self, found: Alignments, sources: Sources) -> Iterator[Part | Failure]:
        """Cut the rows at those that failed, and leave out what a resumed ranking has already."""
        (queries, targets), hits, start = sources, found.table, 0
        if self.choice.ranks_targets and self.after:
            stored = np.flatnonzero((queries == self.after[0]) & (targets == self.after[1]))
            start = int(stored[0]) + 1 if len(stored) else 0
        errors = hits.errors()
        for stop in [*(row for row in errors if row >= start), hits.size]:
            if start < stop:
                rows = slice(start, stop)
                yield Part(hits.take(rows), (queries[rows], targets[rows]))
            if stop < hits.size:
                pair = (int(hits.columns[f"{side}_index"][stop]) for side in ("query", "target"))
                numbers = int(queries[stop]), int(targets[stop])
                yield Failure(found.name_pair(*pair), errors[stop], numbers)
            start = stop + 1

    def first_pair(self, block: Block) -> Iterator[tuple[Side, int]]:
        """Yield each side with the place in it of the block's first pair."""
        sides, number = self.sides(block), block.numbers.start
        is_zip = self.choice.pairing == "zip"
        places = (number, number) if is_zip else divmod(number, len(sides[1].records))
        return zip(sides, places, strict=True)

    def align_alone(self, block: Block, monitor: Monitor) -> list[dict[str, object]]:
        """Return the data of the alignments of a block's one pair."""
        records = []
        for side, place in self.first_pair(block):
            if place in (faults := side.faults_in(self.alphabet)):
                raise faults[place]
            records.append(side.records[place])
        (query, target), choice = records, self.choice
        found: tuple[Alignment, ...]
        if choice.all_optimal is not None:
            found = tied_records(query, target, choice.all_optimal, self.options, monitor)
        elif choice.top is None:
            found = (align_records(query, target, self.options, monitor),)
        else:
            found = top_records(query, target, choice.top, self.options, monitor)
        least = choice.min_score
        return [one.to_dict() for one in found if least is None or one.score >= least]


class AlignBatch:
    """The alignments between two sources. `sum_up` is given the hints on the whole, at its end.

    A lone pair, and each pair for `top` or `all_optimal`, is aligned by itself, and its parts are
    one `Alignment` each. A batch that `is_strict` gives only `Alignments`, and skips no record.
    """

    def __init__(
        self,
        queries: Source,
        targets: Source,
        options: AlignOptions,
        choice: ListingOptions,
        notify: Notify,
        sum_up: Callable[[Iterable[str]], None],
        *,
        is_strict: bool = False,
    ) -> None:
        self._queries, self._targets, self._choice = queries, targets, choice
        self._notify, self._sum_up, self._is_strict = notify, sum_up, is_strict
        self._lists_several = bool(choice.top or choice.all_optimal)
        self._is_zip = choice.pairing == "zip"
        self._holds_query = not self._is_zip and queries.count == 1
        if not (self._is_zip or self._holds_query):
            targets.sequences()
        self._total = self._count_pairs()
        self._alphabet = options.choose_alphabet(queries.records, targets.records, notify)
        self._options = options.with_alphabet(self._alphabet.name)
        self._is_in_blocks = is_strict or (not self._lists_several and self._total != 1)
        self._hints, self._sampled = Hints(self._options, self._is_in_blocks), 0
        self._first_hinted: int | None = None

    def _count_pairs(self) -> int | None:
        queries, targets = self._queries.count, self._targets.count
        if queries is None or targets is None:
            return None
        if self._is_zip and queries != targets:
            raise unequal_counts(f"{queries:,}", f"{targets:,}")
        return queries if self._is_zip else queries * targets

    @property
    def most_rows(self) -> int | None:
        """One for each pair, if that is known to be the most."""
        return None if self._lists_several else self._total

    def parts(
        self, pipeline: Pipeline, monitor: Monitor, after: tuple[int, ...] = ()
    ) -> Iterator[Part | Failure]:
        """Yield the results in order. A resumed batch goes on `after` the row of these records."""
        count, run = 0, self._in_blocks if self._is_in_blocks else self._pair_by_pair
        for part in run(pipeline, monitor, after):
            count += np.size(part.sources[0]) if isinstance(part, Part) else 0
            yield part
        self._alphabet.close()
        self._sum_up(self._hints.summaries(count))

    def _task(self, blocks: int | None, after: tuple[int, ...]) -> AlignTask:
        """Blocks get a thread each; threads that are left over work within the pairs."""
        held = None
        if not self._is_zip:
            source = self._queries if self._holds_query else self._targets
            held = self._side(Sequences.of(source.records), 0, is_query=self._holds_query)
            faults = self._screen(held)
            if len(held.records) == 1 and faults:
                raise faults[0]
            if not self._holds_query:
                self._report_left_out(faults)
        threads = max(self._options.threads // blocks, 1) if blocks else 1
        options, alphabet = replace(self._options, threads=threads), without_notices(self._alphabet)
        return AlignTask(held, options, self._choice, alphabet, after)

    def _side(self, records: Sequences, first: int, is_query: bool) -> Side:
        strands = strands_to_try(self._options.strand, "dna") if is_query else None
        side = Side(records, first, strands)
        if not self._is_in_blocks:
            self._screen(side)
        return side

    def _screen(self, side: Side) -> Faults:
        """Give the notices about a side's letters, once."""
        side.faults = side.faults_in(self._alphabet)
        return side.faults

    def _report_left_out(self, faults: Faults) -> None:
        for error in faults.values() if self._choice.ranks_targets else ():
            if self._is_strict:
                raise error
            self._targets.skipped += 1
            self._notify(f"skipped a record: {error}")

    def _pair_by_pair(
        self, pipeline: Pipeline, monitor: Monitor, after: tuple[int, ...]
    ) -> Iterator[Part | Failure]:
        """Only a lone pair can be resumed, and then it is done."""
        task, most_tied = self._task(self._total, after), 0
        blocks, done = self._blocks(1, start=0), int(bool(after))
        for block, answer in pipeline.each(task.align_alone, blocks, monitor, self._total, done):
            query, target = (side.records[place] for side, place in task.first_pair(block))
            sources = tuple(side.first + place for side, place in task.first_pair(block))
            if isinstance(answer, EdalignError):
                yield Failure(f"{query.name} against {target.name}", answer, sources)
                continue
            for data in answer:
                self._hints.add(alignment := Alignment.from_dict(data, query, target))
                yield Part(alignment, sources)
            if answer and (alignment.optimal_count or 0) > len(answer):
                most_tied = max(most_tied, alignment.optimal_count or 0)
        if most_tied:
            whose = "this pair has" if self._total == 1 else "the pairs have up to"
            listed = f"--all-optimal lists {self._choice.all_optimal:,}"
            hint = f"{whose} {describe_count(most_tied)} with the best score, and {listed}"
            self._sum_up([HINT + hint])

    def _in_blocks(
        self, pipeline: Pipeline, monitor: Monitor, after: tuple[int, ...]
    ) -> Iterator[Part | Failure]:
        strands_to_try(self._options.strand, self._alphabet.name)
        size, start = self._block_size(pipeline.workers), self._pair_after(after)
        task = self._task(self._total and ceil(self._total / size), after)
        blocks, meter = self._blocks(size, start), Meter(monitor, BATCH, self._total, start)
        if self._holds_query and self._choice.most_targets:
            yield from self._hinted(self._best_for_one_query(task, blocks, pipeline, meter))
            return
        for block, parts in pipeline.parts(task, blocks, meter):
            for side in task.sides(block):
                self._screen(side)
            yield from self._hinted(parts)

    def _best_for_one_query(
        self, task: AlignTask, blocks: Iterator[Block], pipeline: Pipeline, meter: Meter
    ) -> Iterator[Part | Failure]:
        """Score the targets as they stream past, keep the best so far, and then trace those."""
        assert task.held
        query, options = task.held.records, self._options
        scoring = task._replace(options=replace(task.options, score_only=True))
        kept: list[Hits] = []
        records: dict[int, Record] = {}
        for block, hits in pipeline.run(scoring.align, blocks, meter, len):
            _, targets = task.sides(block)
            self._report_left_out(self._screen(targets))
            for place in hits.columns["target_index"].tolist():
                records[targets.first + place] = targets.records[place]
            hits.columns["target_index"] += targets.first
            kept = [Hits.join([*kept, hits]).take_best(None, self._choice.most_targets)]
            records = {index: records[index] for index in kept[0].columns["target_index"].tolist()}
        hits, numbers = kept[0], kept[0].columns["target_index"].copy()
        hits.columns["target_index"][:] = np.arange(hits.size)
        best = Sequences.of(records.values())
        if not (options.score_only or hits.errors()):
            hits = Pairing(query, best, options, self._choice).trace(hits, meter.monitor)
        for part in task.split(Alignments(query, best, hits), (np.zeros_like(numbers), numbers)):
            if isinstance(part, Part):
                part = part._replace(found=Alignments(query, best, part.found))
            yield part

    def _hinted(self, parts: Iterable[Part | Failure]) -> Iterator[Part | Failure]:
        """Sample the first rows, and the best of each of the first queries."""
        for part in parts:
            queries = np.atleast_1d(part.sources[0])
            if self._first_hinted is None:
                self._first_hinted = int(queries[0])
            sample = set(range(min(MOST_SAMPLED - self._sampled, len(queries))))
            self._sampled += len(sample)
            if isinstance(part, Part):
                found, hits = part.found, part.found.table
                stop = min(self._first_hinted + _HINTED_QUERIES, queries[-1] + 1)
                for query in range(queries[0], stop):
                    if len(rows := np.flatnonzero(queries == query)):
                        sample.add(rows[hits.columns["score"][rows].argmax()])
                others = rows_near_unknowns(hits) if self._options.ambiguous == "match" else []
                rows = np.array(sorted(sample.union(others)), np.int64)
                chosen = Alignments(found.queries, found.targets, hits.take(rows))
                for row, alignment in zip(rows.tolist(), chosen, strict=True):
                    self._hints.add(alignment, sampled=row in sample)
            yield part

    @property
    def _targets_per_query(self) -> int:
        return 1 if self._is_zip else len(self._targets.records)

    def _block_size(self, workers: int) -> int:
        heads = (source.records[:_MOST_PAIRS] for source in (self._queries, self._targets))
        query, target = (Sequences.of(head).mean_length for head in heads)
        per_query = 1 if self._holds_query else self._targets_per_query
        size = min(pairs_per_block(query, target, per_query, self._options.method), _MOST_PAIRS)
        return min(size, ceil(self._total / workers)) if self._total else size

    def _pair_after(self, after: tuple[int, ...]) -> int:
        """A run may stop among the best targets of a query, so that query is ranked again."""
        if not after:
            return 0
        query, target = after
        if self._is_zip:
            return query + 1
        if most := self._choice.most_targets:
            return (query + (most == 1 and not self._holds_query)) * self._targets_per_query
        return query * self._targets_per_query + target + 1

    def _blocks(self, size: int, start: int) -> Iterator[Block]:
        return (self._zipped_blocks if self._is_zip else self._crossed_blocks)(size, start)

    def _zipped_blocks(self, size: int, start: int) -> Iterator[Block]:
        queries, targets = self._queries.queue(start), self._targets.queue(start)
        while across := queries.take(size, _MOST_LETTERS):
            while across:  # Long targets cut the block shorter.
                first, down = targets.taken, targets.take(len(across), _MOST_LETTERS)
                if not down:
                    raise unequal_counts("more", f"{first:,}")
                own, across = across[: len(down)], across[len(down) :]
                yield Block(
                    self._side(own, first, is_query=True),
                    self._side(down, first, is_query=False),
                    range(len(down)),
                )
        if targets.take(1):
            raise unequal_counts(f"{queries.taken:,}", "more")

    def _crossed_blocks(self, size: int, start: int) -> Iterator[Block]:
        """The best targets of a query are chosen in one block; other pairs may be cut anywhere."""
        held = 1 if self._holds_query else self._targets_per_query
        stream = (self._targets if self._holds_query else self._queries).queue(start // held)
        start %= held
        while records := stream.take(max(size // held, 1), _MOST_LETTERS):
            side = self._side(records, stream.taken - len(records), not self._holds_query)
            queries, targets = (None, side) if self._holds_query else (side, None)
            numbers, start = range(start, len(records) * held), 0
            step = len(numbers) if self._choice.most_targets else size
            for cut in range(0, len(numbers), step):
                yield Block(queries, targets, numbers[cut : cut + step])
