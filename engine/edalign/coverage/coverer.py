"""Coverings and sweeps of checked records, by either method."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from edalign.coverage.bpmatch import Problem, bpmatch
from edalign.coverage.codes import TARGET_BREAK, Codes, encode, opposite
from edalign.coverage.finder import Finder
from edalign.coverage.graph_figures import describe_graph
from edalign.coverage.greedy import choose_segments
from edalign.coverage.options import CoverOptions
from edalign.coverage.result import Coverage, Segment, count_covered
from edalign.coverage.slices import END, START, Rows
from edalign.coverage.source import Source, check_coverable
from edalign.coverage.stats import CoverageStats, Iterations
from edalign.coverage.sweep import Sweep, SweepPoint
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor
from edalign.sequences.record import Record

_Covering = Callable[[int, Monitor], tuple[Rows, Iterations | None]]
"""Gives the segments of one target at a minimum length."""


class Coverer:
    """Holds the index of a source. Pickling keeps the source alone; the index is rebuilt."""

    def __init__(self, source: Source, options: CoverOptions) -> None:
        self.source, self._options = source, options
        self._strand = "forward" if source.alphabet == "protein" else options.strand
        self._strand_count = 1 if self._strand == "forward" else 2

    def __reduce__(self) -> tuple[Any, ...]:
        return Coverer, (self.source, self._options)

    def cover(self, target: Record, min_length: int | None, monitor: Monitor) -> Coverage:
        length = min_length or self.source.default_length
        with Stopwatch(monitor) as watch:
            strands = self._encode(target)
            covering, matches = self._prepare(strands, length, monitor)
            segments, iterations = covering(length, monitor)
            if not len(segments):
                matches = self._finder.longest(strands[: self._strand_count], length, monitor)
            elif not len(matches):
                # Segments are cut from matches, so the longest match is no shorter than they are.
                matches = self._matches(strands, int(_lengths(segments).max()), monitor)
            longest = self._longest(matches)
            packed = self.source.to_table(segments).tobytes()
            stats = self._stats(*strands, matches, segments)
        return Coverage(
            **self._heading(target),
            sources=self.source.contents,
            min_length=length,
            longest_common=longest,
            packed=packed,
            stats=_timed(replace(stats, iterations=iterations), watch),
        )

    def sweep(self, target: Record, lengths: Sequence[int], monitor: Monitor) -> Sweep:
        """`lengths` ascend."""
        points: list[SweepPoint] = []
        sweeping = Monitor(lambda _: monitor.report("sweeping", len(points), len(lengths)))
        with Stopwatch(monitor) as watch:
            strands = self._encode(target)
            covering, matches = self._prepare(strands, lengths[0], monitor)
            largest = matches[:0]
            for length in lengths:
                monitor.report("sweeping", len(points), len(lengths))
                segments, iterations = covering(length, sweeping)
                covered = count_covered(segments[:, START], segments[:, END])
                share = covered / max(len(target), 1)
                points.append(SweepPoint(length, covered, share, len(segments), iterations))
                largest = max(largest, segments, key=len)
            stats = self._stats(*strands, matches, largest)
        return Sweep(**self._heading(target), points=tuple(points), stats=_timed(stats, watch))

    @cached_property
    def _finder(self) -> Finder:
        return Finder(self.source)

    @cached_property
    def _figures(self) -> CoverageStats:
        if self._options.method == "bpgraph":
            return describe_graph(self._finder.graphs(Monitor())[0])
        return CoverageStats()

    def _encode(self, target: Record) -> list[Codes]:
        check_coverable([target], "target")
        codes = encode([target.letters], self.source.alphabet, TARGET_BREAK)
        return [codes, opposite(codes, self.source.alphabet)]

    def _matches(self, strands: list[Codes], min_length: int, monitor: Monitor) -> Rows:
        return self._finder.matches(strands[: self._strand_count], min_length, monitor)

    def _prepare(
        self, strands: list[Codes], shortest: int, monitor: Monitor
    ) -> tuple[_Covering, Rows]:
        """Do what all lengths from `shortest` up share; return with it any matches it found."""
        if self._options.method == "auto":
            matches = self._matches(strands, shortest, monitor)
            return lambda length, _: (choose_segments(matches, length), None), matches
        problem = Problem(self._finder.graphs(monitor), strands[0], strands[1], self._strand_count)
        return lambda *arguments: bpmatch(problem, *arguments), np.empty((0, 4), np.int32)

    def _longest(self, matches: Rows) -> Segment | None:
        if not len(matches):
            return None
        row = self.source.to_table(matches[[_lengths(matches).argmax()]])[0]
        return Segment.from_row(row.tolist(), self.source.contents)

    def _heading(self, target: Record) -> dict[str, Any]:
        return {
            "target_name": target.name,
            "target_length": len(target),
            "chance_length": self.source.chance_length,
            "method": self._options.method,
            "alphabet": self.source.alphabet,
            "strand": self._strand,
        }

    def _stats(self, *arrays: Codes | Rows) -> CoverageStats:
        owners = (array.base if isinstance(array.base, np.ndarray) else array for array in arrays)
        held = self._finder.nbytes + sum(owner.nbytes for owner in owners)
        return replace(self._figures, peak_bytes=held)


def _timed(stats: CoverageStats, watch: Stopwatch) -> CoverageStats:
    return replace(stats, seconds=watch.seconds, compile_seconds=watch.compile_seconds)


def _lengths(rows: Rows) -> Rows:
    return rows[:, END] - rows[:, START]
