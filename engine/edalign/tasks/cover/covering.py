"""The covering of a target by either method, from the source's indexes to the result.

Method `auto` lists the maximal matches once and chooses segments from them. Method `bpgraph` runs
BpMatch on two BpGraphs. Both give the same intervals of the target.
"""

from collections.abc import Callable, Iterable
from functools import cached_property, partial
from threading import Lock
from typing import Any, NamedTuple

from edalign.core.columns.arrays import Codes, bytes_of
from edalign.core.records.record import Record
from edalign.index.bpgraph import BpGraph, build_graph, graph_counts
from edalign.index.words import letter_count
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor
from edalign.tasks.cover.bpmatch import BpMatchProblem, bpmatch
from edalign.tasks.cover.circles import best_start, fold_matches, one_turn, rotated
from edalign.tasks.cover.extension import Seeds, build_seeds, kmer_matches
from edalign.tasks.cover.matches import (
    END,
    START,
    MatchTable,
    choose_segments,
    graph_matches,
    match_lengths,
    merge_strands,
    no_matches,
)
from edalign.tasks.cover.options import CoverOptions
from edalign.tasks.cover.result import (
    Coverage,
    CoverageStats,
    Iterations,
    SweepPoint,
    count_covered,
)
from edalign.tasks.cover.source import CoverSource, check_circle, check_coverable
from edalign.tasks.cover.strands import SOURCE_SENTINEL, TARGET_SENTINEL, strand_codes

FEWEST_FOR_KMERS = 1000
"""With fewer letters in the source and the target together, the BpGraph is quicker to build."""

_Covering = Callable[[int, Monitor], tuple[MatchTable, Iterations | None]]
"""This gives the segments of one target at a minimum length."""


class Matches(NamedTuple):
    rows: MatchTable
    peak_bytes: int = 0


class MatchIndex:
    """The indexes that find the matches of a target. Each is built on first use, and then kept.

    The k-mer index is by far the fastest. Where it would hit too often, because the length is short
    or the source repetitive, the BpGraph takes over. Both give the same table of matches.
    """

    def __init__(self, source: CoverSource, strands: str) -> None:
        """Only BpMatch reads the source on both `strands`."""
        self._source = source
        self._texts = strand_codes(source.letters, source.alphabet, SOURCE_SENTINEL, strands)
        self._shortest_for_kmers = source.ceil_log(source.length)
        self._hit_budgets = [source.length // 2 + 4096] * 2  # One for each strand.
        self._kmers: Seeds | None = None
        self._graphs: dict[bool, BpGraph] = {}
        self._building = Lock()

    @property
    def nbytes(self) -> int:
        parts = *self._texts, self._kmers, *self._graphs.values()
        return sum(part.nbytes for part in parts if part is not None)

    @cached_property
    def counts(self) -> dict[str, Any]:
        """Those of the source's own BpGraph."""
        return graph_counts(self._graph(Monitor()))._asdict()

    def graphs(self, monitor: Monitor) -> tuple[BpGraph, BpGraph]:
        """Return the BpGraphs of the source and of its reverse complement."""
        return self._graph(monitor), self._graph(monitor, reverse=True)

    def _graph(self, monitor: Monitor, *, reverse: bool = False) -> BpGraph:
        with self._building:
            if reverse not in self._graphs:
                self._graphs[reverse] = build_graph(self._texts[reverse], monitor)
            return self._graphs[reverse]

    def matches(self, strands: list[Codes], min_length: int, monitor: Monitor) -> Matches:
        """Return the maximal matches of the target on its one or two `strands`."""
        found = [
            self._on_strand(strand, codes, min_length, monitor)
            for strand, codes in enumerate(strands)
        ]
        direct, reverse = [*found, no_matches()][:2]
        rows = merge_strands(direct, reverse, letter_count(strands[0]))
        return Matches(rows, bytes_of(direct, reverse, rows))

    def longest(self, strands: list[Codes], below: int, monitor: Monitor) -> Matches:
        """Return some matches, the longest among them, when it is known that none has `below`."""
        matches, size = Matches(no_matches()), letter_count(strands[0])
        # Unrelated sequences share about log_d(n * m) letters, so the first try nearly always does.
        likely = self._source.ceil_log(self._source.length * size) - 3
        for length in (max(likely, self._shortest_for_kmers), self._shortest_for_kmers, 1):
            if length < below and size and not len(matches.rows):
                matches, below = self.matches(strands, length, monitor), length
        return matches

    def _on_strand(
        self, strand: int, target: Codes, min_length: int, monitor: Monitor
    ) -> MatchTable:
        budget = self._hit_budgets[strand]
        is_tiny = self._kmers is None and self._source.length + len(target) < FEWEST_FOR_KMERS
        if min_length >= self._shortest_for_kmers and budget >= 0 and not is_tiny:
            kmers = self._kmers_for(min_length, monitor)
            rows, budget = kmer_matches(kmers, target, min_length, budget, monitor)
            self._hit_budgets[strand] = budget
            if budget >= 0:
                return rows
        return graph_matches(self._graph(monitor), target, min_length, monitor)

    def _kmers_for(self, min_length: int, monitor: Monitor) -> Seeds:
        """A table serves every length from its own upwards, so only the densest so far is kept."""
        with self._building:
            if self._kmers is None or self._kmers.min_length > min_length:
                self._kmers = None
                rare_k = self._source.ceil_log(32 * self._source.length)
                self._kmers = build_seeds(self._texts[0], min_length, rare_k, monitor)
            return self._kmers


class IndexedSource:
    """A source that covers targets. Pickling keeps the source alone; the index is rebuilt."""

    def __init__(self, source: CoverSource, method: str, strand: str) -> None:
        self.source, self._method = source, method
        self._strand = "forward" if source.alphabet == "protein" else strand
        self._strand_count = 1 if self._strand == "forward" else 2

    def __reduce__(self) -> tuple[Any, ...]:
        return IndexedSource, (self.source, self._method, self._strand)

    def cover(self, target: Record, options: CoverOptions, monitor: Monitor) -> Coverage:
        length = options.min_length or self.source.default_length
        with Stopwatch(monitor) as watch:
            strands, shortest = self._encode(target), min([length, *options.sweep])
            if options.circular and len(target):
                check_circle(target)
                covering, matches = self._prepare_circle(target.letters, shortest, monitor)
            else:
                covering, matches = self._prepare(strands, shortest, monitor)
            segments, iterations = covering(length, monitor)
            if not (len(matches.rows) or options.circular):
                matches = self._with_longest(strands, segments, length, monitor)
            sweep = _sweep(covering, options.sweep, len(target), monitor)
            table = self.source.to_table(segments)
            longest = self.source.longest(matches.rows)
            counts = self._match_index.counts if self._method == "bpgraph" else {}
        stats = CoverageStats(
            **counts,
            iterations=iterations,
            peak_bytes=self._bytes_held(strands, matches, segments) + table.nbytes,
            seconds=watch.seconds,
            compile_seconds=watch.compile_seconds,
        )
        return Coverage(
            target_name=target.name,
            target_length=len(target),
            sources=self.source.contents,
            min_length=length,
            chance_length=self.source.chance_length,
            method=self._method,
            alphabet=self.source.alphabet,
            strand=self._strand,
            longest_common=longest,
            packed=table.tobytes(),
            stats=stats,
            sweep=sweep,
            target_origin=target.origin,
            source_origins=self.source.origins,
            circular=options.circular,
        )

    def count(self, target: Record, min_length: int, monitor: Monitor) -> tuple[int, int]:
        """Return only the covered letters, and the bytes that it took to count them."""
        strands = self._encode(target)
        covering, matches = self._prepare(strands, min_length, monitor)
        segments, _ = covering(min_length, monitor)
        return _covered(segments, len(target)), self._bytes_held(strands, matches, segments)

    def build(self, options: CoverOptions, monitor: Monitor) -> None:
        """Build the index now, as the first covering would, so that forked workers share it."""
        self.cover(Record("", ""), options, monitor)

    @cached_property
    def _match_index(self) -> MatchIndex:
        return MatchIndex(self.source, "+-" if self._method == "bpgraph" else "+")

    def _encode(self, target: Record) -> list[Codes]:
        check_coverable([target], "target")
        return self._strands(target.letters)

    def _strands(self, letters: str) -> list[Codes]:
        """BpMatch reads the target backwards too, even for direct segments alone."""
        strands = "+-" if self._method == "bpgraph" else "+-"[: self._strand_count]
        return strand_codes([letters], self.source.alphabet, TARGET_SENTINEL, strands)

    def _prepare(
        self, strands: list[Codes], shortest: int, monitor: Monitor
    ) -> tuple[_Covering, Matches]:
        """Do what all lengths from `shortest` up share; return with it any matches it found."""
        if self._method == "auto":
            matches = self._match_index.matches(strands[: self._strand_count], shortest, monitor)
            return lambda length, _: (choose_segments(matches.rows, length), None), matches
        target, reverse_target = strands
        graphs = self._match_index.graphs(monitor)
        problem = BpMatchProblem(graphs, target, reverse_target, strands=self._strand_count)
        return partial(bpmatch, problem), Matches(no_matches())

    def _prepare_circle(
        self, letters: str, shortest: int, monitor: Monitor
    ) -> tuple[_Covering, Matches]:
        """Do as `_prepare` does for a circle. The longest match is always among those returned."""
        size, index = len(letters), self._match_index
        twice = self._strands(2 * letters)[: self._strand_count]
        found = index.matches(twice, shortest := min(shortest, size), monitor)
        if not len(found.rows):
            found = index.longest(twice, shortest, monitor)
        matches = fold_matches(found.rows, size)

        def covering(length: int, monitor: Monitor) -> tuple[MatchTable, Iterations | None]:
            usable = matches[match_lengths(matches) >= length]
            start = best_start(usable, size)
            if self._method == "auto":
                segments, iterations = choose_segments(rotated(usable, -start, size), length), None
            else:
                # The last segment may need to overlap the first. None is longer than the circle.
                line = (3 * letters)[start : start + size + (length - 1) * (length <= size)]
                on_line, _ = self._prepare(self._strands(line), length, monitor)
                segments, iterations = on_line(length, monitor)
            return rotated(one_turn(segments, length, size), start, size), iterations

        return covering, Matches(matches, found.peak_bytes + bytes_of(*twice))

    def _with_longest(
        self, strands: list[Codes], segments: MatchTable, length: int, monitor: Monitor
    ) -> Matches:
        """Return some matches, the longest among them, when the covering has left none."""
        strands = strands[: self._strand_count]
        if len(segments):
            # Segments are cut from matches, so the longest match is no shorter than they are.
            return self._match_index.matches(strands, int(match_lengths(segments).max()), monitor)
        return self._match_index.longest(strands, length, monitor)

    def _bytes_held(self, strands: list[Codes], matches: Matches, segments: MatchTable) -> int:
        return self._match_index.nbytes + matches.peak_bytes + bytes_of(*strands, segments)


def _sweep(
    covering: _Covering, lengths: Iterable[int], size: int, monitor: Monitor
) -> tuple[SweepPoint, ...]:
    lengths = list(lengths)
    points: list[SweepPoint] = []

    def report(_: object = None) -> None:
        monitor.report("sweeping", len(points), len(lengths))

    for length in lengths:
        report()
        segments, iterations = covering(length, Monitor(report))
        covered = _covered(segments, size)
        share = covered / max(size, 1)
        points.append(SweepPoint(length, covered, share, len(segments), iterations))
    return tuple(points)


def _covered(segments: MatchTable, size: int) -> int:
    return count_covered(segments[:, START], segments[:, END], size)
