"""Scanning a text for the windows that score at least a threshold.

One pass keeps, for each prefix of the motif, its best score that ends at the current letter. A
segment starts from the best of those before it, so a graph costs no more than its letters do.

Inside a long segment, a window lies in each byte of a vector. Its loss from the best score is
summed in coarse steps, rounded down, and only the windows that may still pass are scored exactly.

The scans of `dp.search` could do this with weights, but they would take a quarter longer for a
wide motif, and 40% longer for a short ED-string.
"""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, range_containing
from edalign.core.corpus import Corpus, Letters
from edalign.core.graph import Layout
from edalign.core.graphs.links import steps_before
from edalign.core.records.alphabets import detect_alphabet, fits, reverse_complement, strands_to_try
from edalign.core.records.edstring import Choices
from edalign.core.records.record import Record
from edalign.errors import InputError, OptionError
from edalign.native.jit import inline, kernel
from edalign.native.simd import add_saturating, lanes, lanes_above, load, splat, where_equal
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor
from edalign.tasks.motifs.alleles import ElasticRecord, StrandScores
from edalign.tasks.motifs.motif import BASES, Motif
from edalign.tasks.motifs.options import ScanOptions, Shares, parse_background
from edalign.tasks.motifs.result import MotifScan, MotifStats, Site
from edalign.tasks.motifs.scores import IMPOSSIBLE, UNITS_PER_BIT, ScoreDistribution, log_odds

MOST_SITES = 2_000_000

_LETTERS_PER_CALL = 1 << 18
_SAMPLE_LETTERS = 10_000
_SITES_PER_CHECK = 1000
_LOST = 127
"""In coarse steps, the loss of a window that cannot pass. A signed byte holds no more."""
_UNREACHED = 1 << 30
_BASE_BYTES = tuple(b"ACGTU")

Scores = NDArray[np.int32]


def require_dna(records: Sequence[Record]) -> None:
    """Any letter but A, C, G, T and U is no base, so a protein would only seem to have no sites."""
    samples = [one.letters[:: len(one) // _SAMPLE_LETTERS + 1] for one in records]
    if detect_alphabet(*samples) != "dna":
        pairs = zip(records, samples, strict=True)
        misfits = (record for record, sample in pairs if not fits(sample.encode(), "dna"))
        raise InputError("this is not DNA, and motifs are of DNA", next(misfits, records[0]).name)


class _Matrix(NamedTuple):
    """A motif on one strand. Both tables are by byte of the text and column of the motif."""

    scores: Scores
    threshold: int
    losses: NDArray[np.uint8]
    most_loss: int

    @classmethod
    def of(cls, scores: Scores, threshold: int) -> "_Matrix":
        best = scores.max(axis=0)
        room = int(best.sum()) - threshold
        step = room // (_LOST - 1) + 1
        losses = np.minimum((best - scores) // step, _LOST).astype(np.uint8)
        return cls(scores, threshold, losses, room // step)


class Scanner:
    """A text that is prepared once, and then scanned for any number of motifs."""

    def __init__(self, records: Sequence[Record], options: ScanOptions) -> None:
        require_dna(records)
        self._text, self._options = Corpus(records), options
        self._strands = strands_to_try(options.strand, "dna")
        self._elastic = {number: ElasticRecord(records[number]) for number in self._text.elastic}

    def __reduce__(self) -> tuple[Any, ...]:
        return Scanner, (self._text.records, self._options)

    @cached_property
    def background(self) -> Shares:
        """That of the text is counted on the strands that are scanned, with one more of each."""
        if shares := parse_background(self._options.background):
            return shares
        references = [record.reference for record in self._text.records]
        counts = np.array([sum(one.count(base) for one in references) for base in "ACGTU"])
        forward = counts[:4] + np.array([1, 1, 1, 1 + counts[4]])
        total = sum(forward if strand == "+" else forward[::-1] for strand in self._strands)
        return tuple((total / np.sum(total)).tolist())

    def scan(self, motif: Motif, monitor: Monitor) -> MotifScan:
        options = self._options
        sites: list[Site] = []
        with Stopwatch(monitor) as watch:
            weights = log_odds(motif, self.background, options.pseudocount)
            distribution = ScoreDistribution(weights, self.background)
            if (threshold := distribution.threshold(options.p_value)) is not None:
                for strand in self._strands:
                    table = _by_letter(weights if strand == "+" else weights[::-1, ::-1])
                    sites += self._sites(table, threshold, strand, distribution, monitor)
            sites.sort(key=lambda site: (site.record, site.start, site.strand, site.choices))
        return MotifScan(
            motif=motif,
            texts=self._text.records,
            sites=tuple(sites),
            p_value=options.p_value,
            threshold=None if threshold is None else threshold / UNITS_PER_BIT,
            least_p_value=distribution.least_p_value,
            background=self.background,
            pseudocount=options.pseudocount,
            strand=options.strand,
            stats=MotifStats(seconds=watch.seconds, compile_seconds=watch.compile_seconds),
        )

    def _sites(
        self,
        table: Scores,
        threshold: int,
        strand: str,
        distribution: ScoreDistribution,
        monitor: Monitor,
    ) -> Iterator[Site]:
        text, width = self._text, table.shape[1]
        ends = self._ends(table, threshold, strand, monitor)
        numbers = range_containing(text.starts, ends[:, 0])
        ends[:, 0] -= text.starts[numbers]
        scores = StrandScores(table, threshold) if self._elastic else None
        for done, (number, (last, best)) in enumerate(
            zip(numbers.tolist(), ends.tolist(), strict=True)
        ):
            record = text.records[number]
            windows: Sequence[tuple[int, int, Choices, Choices]] = [
                (last + 1 - width, best, (), ())
            ]
            if scores and not record.is_solid:
                windows = self._elastic[number].sites_ending_at(last, scores)
            if not (record.is_solid and done % _SITES_PER_CHECK):
                monitor.check()
            for start, score, choices, breaking in windows:
                letters = record.spell_part(start, start + width, choices)
                yield Site(
                    name=record.name,
                    record=number,
                    start=start,
                    end=start + width,
                    strand=strand,
                    letters=letters if strand == "+" else reverse_complement(letters),
                    score=score / UNITS_PER_BIT,
                    p_value=distribution.p_value(score),
                    choices=choices,
                    breaks=tuple((allele,) for allele in breaking),
                )

    def _ends(self, table: Scores, threshold: int, strand: str, monitor: Monitor) -> Integers:
        """Return the position and the best score of each letter at which a site ends."""
        text, strands = self._text, self._strands
        total = len(text.letters)
        prefixes = np.full((text.live_segments, table.shape[1]), IMPOSSIBLE, np.int32)
        room = np.empty((min(total, _LETTERS_PER_CALL), 2), np.int64)
        found, segment, sites, matrix = [room[:0]], 0, 0, _Matrix.of(table, threshold)
        for start in range(0, total, _LETTERS_PER_CALL):
            monitor.report("scanning", strands.index(strand) * total + start, len(strands) * total)
            stop = min(start + _LETTERS_PER_CALL, total)
            segment, count = _scan(
                text.letters, text.graph, matrix, prefixes, segment, start, stop, room
            )
            found.append(room[:count].copy())
            if (sites := sites + count) > MOST_SITES:
                raise OptionError(
                    f"there are over {MOST_SITES:,} sites on a strand; lower --p-value, or scan a "
                    "shorter region"
                )
        return np.concatenate(found)


def _by_letter(weights: Scores) -> Scores:
    """Return, for each byte, its score in each column."""
    table = np.full((256, len(weights)), IMPOSSIBLE, np.int32)
    table[list(BASES.encode())] = weights.T
    table[ord("U")] = table[ord("T")]
    return table


@kernel
def _scan(
    letters: Letters,
    graph: Layout,
    matrix: _Matrix,
    prefixes: Scores,
    segment: int,
    start: int,
    stop: int,
    found: Integers,
) -> tuple[int, int]:
    """Go on from letter `start`, in `segment`. Return the segment reached, and the number of ends.

    `prefixes` is a ring, with a row for each live segment. Its item j is the best score of the
    motif's first j + 1 columns that ends at the segment's latest letter.
    """
    scores, count, reach = matrix.scores, 0, prefixes.shape[1] - 1
    while start < stop:
        while graph.bounds[segment + 1] == start:
            segment += 1
            _enter(graph, segment, prefixes)
        here, end = prefixes[segment % len(prefixes)], min(graph.bounds[segment + 1], stop)
        first = max(start, graph.bounds[segment] + reach)
        if first + reach + lanes(letters) <= end:
            last = end - (end - first) % lanes(letters)
            count = _extend(letters[:first], start, scores, matrix.threshold, here, found, count)
            count = _sum_losses(letters, first, last, matrix, found, count)
            _extend(letters[:last], last - reach, scores, _UNREACHED, here, found, count)
            start = last
        count = _extend(letters[:end], start, scores, matrix.threshold, here, found, count)
        start = end
    return segment, count


@inline
def _extend(
    letters: Letters,
    start: int,
    table: Scores,
    least: int,
    here: Scores,
    found: Integers,
    count: int,
) -> int:
    """Take the prefixes through the letters from `start` on, and note the ends of sites."""
    for position in range(start, len(letters)):
        scores, shorter, longer = table[letters[position]], 0, 0
        for column in range(len(here)):
            longer = shorter + scores[column]
            shorter, here[column] = here[column], longer
        if longer >= least:
            found[count, 0], found[count, 1] = position, longer
            count += 1
    return count


@inline
def _sum_losses(
    letters: Letters, first: int, last: int, matrix: _Matrix, found: Integers, count: int
) -> int:
    """Note the ends from `first` to before `last`, whose windows all lie in one segment."""
    width, over = matrix.scores.shape[1], splat(letters, matrix.most_loss + 1)
    for start in range(first - width + 1, last - width + 1, lanes(letters)):
        total = splat(letters, 0)
        for column in range(width):
            some, loss = load(letters, start + column), splat(letters, _LOST)
            for base in _BASE_BYTES:
                own = splat(letters, matrix.losses[base, column])
                loss = where_equal(some, splat(letters, base), own, loss)
            total = add_saturating(total, loss)
        passing = lanes_above(over, total)
        while passing:
            at, score = start + trailing_zeros(passing), 0
            passing &= passing - 1
            for column in range(width):
                score += matrix.scores[letters[at + column], column]
            if score >= matrix.threshold:
                found[count, 0], found[count, 1] = at + width - 1, score
                count += 1
    return count


@inline
def _enter(graph: Layout, segment: int, prefixes: Scores) -> None:
    here = prefixes[segment % len(prefixes)]
    for column in range(len(here)):
        here[column] = IMPOSSIBLE
    for step in steps_before(graph, segment):
        before = prefixes[(step >> 1) % len(prefixes)]
        for column in range(len(here)):
            here[column] = max(here[column], before[column])
