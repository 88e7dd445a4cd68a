"""Coverings of checked records, by either method."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

from edalign.coverage.bpmatch import Problem, bpmatch
from edalign.coverage.codes import TARGET_BREAK, Codes, encode, opposite
from edalign.coverage.finder import Finder, Matches
from edalign.coverage.graph_figures import describe_graph
from edalign.coverage.greedy import choose_segments
from edalign.coverage.options import CoverOptions
from edalign.coverage.result import Coverage, Segment, count_covered
from edalign.coverage.slices import END, START, Rows, no_rows
from edalign.coverage.source import Source, check_coverable
from edalign.coverage.stats import CoverageStats, Iterations
from edalign.coverage.sweep import SweepPoint
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor
from edalign.sequences.record import Record

_Covering = Callable[[int, Monitor], tuple[Rows, Iterations | None]]
"""Gives the segments of one target at a minimum length."""


class Coverer:
    """Holds the index of a source. Pickling keeps the source alone; the index is rebuilt."""

    def __init__(self, source: Source, method: str, strand: str) -> None:
        self.source, self._method = source, method
        self._strand = "forward" if source.alphabet == "protein" else strand
        self._strand_count = 1 if self._strand == "forward" else 2

    def __reduce__(self) -> tuple[Any, ...]:
        return Coverer, (self.source, self._method, self._strand)

    def cover(self, target: Record, options: CoverOptions, monitor: Monitor) -> Coverage:
        length = options.min_length or self.source.default_length
        with Stopwatch(monitor) as watch:
            strands = self._encode(target)
            covering, matches = self._prepare(strands, min([length, *options.sweep]), monitor)
            segments, iterations = covering(length, monitor)
            if not len(matches.rows):
                matches = self._with_longest(strands, segments, length, monitor)
            longest = self._longest(matches.rows)
            sweep = _sweep(covering, options.sweep, len(target), monitor)
            packed = self.source.to_table(segments).tobytes()
            held = self._held(strands, matches, segments) + len(packed)
            stats = replace(self._figures, iterations=iterations, peak_bytes=held)
        stats = replace(stats, seconds=watch.seconds, compile_seconds=watch.compile_seconds)
        return Coverage(
            *(target.name, len(target), self.source.contents, length, self.source.chance_length),
            *(self._method, self.source.alphabet, self._strand, longest, packed),
            stats=stats,
            sweep=sweep,
            target_origin=target.origin,
            source_origins=self.source.origins,
        )

    def count(self, target: Record, min_length: int, monitor: Monitor) -> tuple[int, int]:
        """Return only the covered letters, and the bytes that it took to count them."""
        strands = self._encode(target)
        covering, matches = self._prepare(strands, min_length, monitor)
        segments, _ = covering(min_length, monitor)
        return _covered(segments), self._held(strands, matches, segments)

    def build(self, options: CoverOptions, monitor: Monitor) -> None:
        """Build the index now, as the first covering would, so that forked workers share it."""
        self.cover(Record("", ""), options, monitor)

    @cached_property
    def _finder(self) -> Finder:
        return Finder(self.source)

    @cached_property
    def _figures(self) -> CoverageStats:
        if self._method == "bpgraph":
            return describe_graph(self._finder.graphs(Monitor())[0])
        return CoverageStats()

    def _encode(self, target: Record) -> list[Codes]:
        check_coverable([target], "target")
        codes = encode([target.letters], self.source.alphabet, TARGET_BREAK)
        return [codes, opposite(codes, self.source.alphabet)]

    def _prepare(
        self, strands: list[Codes], shortest: int, monitor: Monitor
    ) -> tuple[_Covering, Matches]:
        """Do what all lengths from `shortest` up share; return with it any matches it found."""
        if self._method == "auto":
            matches = self._finder.matches(strands[: self._strand_count], shortest, monitor)
            return lambda length, _: (choose_segments(matches.rows, length), None), matches
        problem = Problem(self._finder.graphs(monitor), strands[0], strands[1], self._strand_count)
        return lambda *arguments: bpmatch(problem, *arguments), Matches(no_rows())

    def _with_longest(
        self, strands: list[Codes], segments: Rows, length: int, monitor: Monitor
    ) -> Matches:
        """Return some matches, the longest among them, when the covering has left none."""
        strands = strands[: self._strand_count]
        if len(segments):
            # Segments are cut from matches, so the longest match is no shorter than they are.
            return self._finder.matches(strands, int(_lengths(segments).max()), monitor)
        return self._finder.longest(strands, length, monitor)

    def _longest(self, matches: Rows) -> Segment | None:
        if not len(matches):
            return None
        row = self.source.to_table(matches[[_lengths(matches).argmax()]])[0]
        return Segment.from_row(row.tolist(), self.source.contents)

    def _held(self, strands: list[Codes], matches: Matches, segments: Rows) -> int:
        arrays = sum(codes.nbytes for codes in strands) + segments.nbytes
        return self._finder.nbytes + matches.peak_bytes + arrays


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
        covered = _covered(segments)
        points.append(
            SweepPoint(length, covered, covered / max(size, 1), len(segments), iterations)
        )
    return tuple(points)


def _covered(segments: Rows) -> int:
    return count_covered(segments[:, START], segments[:, END])


def _lengths(rows: Rows) -> Rows:
    return rows[:, END] - rows[:, START]
