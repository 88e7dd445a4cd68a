"""The covering of a target, from the caller's values to the result."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from edalign.core.options import takes_options
from edalign.core.records.coerce import SequenceLike, SequencesLike, as_records
from edalign.core.records.record import Record
from edalign.errors import InputError
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.tasks.cover.covering import IndexedSource
from edalign.tasks.cover.options import CoverOptions
from edalign.tasks.cover.result import Coverage
from edalign.tasks.cover.source import (
    CoverSource,
    check_coverable,
    covering_alphabet,
    refuse_elastic,
)
from edalign.tasks.cover.total import TotalCoverage

_OF_THE_INDEX = "method", "alphabet", "strand"


@takes_options(CoverOptions)
def cover(
    source: SequencesLike,
    target: SequenceLike,
    *,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
    **options: Any,
) -> Coverage:
    """Cover the most letters of `target` with the fewest substrings of `source`.

    Args:
        source: A solid sequence, or any number of them. No segment spans two.
        target: One solid sequence. For many, use `cover_total` or a `CoverageIndex`.
        min_length: The shortest segment; by default ceil(2 * log_d(n)), for a source of n letters
            over an alphabet of d.
        sweep: More minimum lengths, such as `range(8, 33)`, for the result's `sweep`.
        strand: With `forward`, segments of the reverse complement do not count. For `protein`
            they never do.
        circular: Whether the target is a circle, so that a segment may cross its origin. The source
            never is.
        progress: Called with a `Progress` now and then.
        cancel: A `threading.Event`; once it is set, the call raises `Cancelled`.
    """
    checked = CoverOptions(**options)
    records = as_records(source, "source", checked.alphabet)
    record = _one_target(target, checked.alphabet)
    return _indexed(records, [record], checked).cover(record, checked, Monitor(progress, cancel))


@takes_options(CoverOptions)
def cover_total(
    source: SequencesLike,
    targets: SequencesLike,
    *,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
    **options: Any,
) -> TotalCoverage:
    """Cover each of `targets`, such as the contigs of a draft genome, and add the coverings up.

    The other arguments are those of `cover`.
    """
    checked = CoverOptions(**options)
    records = as_records(source, "source", checked.alphabet)
    contigs = as_records(targets, "target", checked.alphabet)
    if not contigs:
        raise InputError("there is no record; give at least one sequence", "target")
    check_coverable(contigs, "target")
    coverer, monitor = _indexed(records, contigs, checked), Monitor(progress, cancel)
    return TotalCoverage.of(coverer.cover(contig, checked, monitor) for contig in contigs)


def _indexed(source: list[Record], targets: list[Record], options: CoverOptions) -> IndexedSource:
    alphabet = covering_alphabet(options.alphabet, [*source, *targets])
    return IndexedSource(CoverSource(source, alphabet.name), options.method, options.strand)


class CoverageIndex:
    """A source that is indexed once, and then covers any number of targets at any lengths.

    The arguments are those of `cover`, but the alphabet is detected from the source alone. The
    first covering builds the index. Threads may share one.
    """

    @takes_options(CoverOptions, only=_OF_THE_INDEX)
    def __init__(self, source: SequencesLike, **options: Any) -> None:
        self._options = checked = CoverOptions(**options)
        records = as_records(source, "source", checked.alphabet)
        self._alphabet = covering_alphabet(checked.alphabet, records)
        prepared = CoverSource(records, self._alphabet.name)
        self._coverer = IndexedSource(prepared, checked.method, checked.strand)

    @takes_options(CoverOptions, but=_OF_THE_INDEX)
    def cover(
        self,
        target: SequenceLike,
        *,
        progress: ProgressCallback | None = None,
        cancel: CancelFlag | None = None,
        **options: Any,
    ) -> Coverage:
        """Return what `edalign.cover` does."""
        checked = replace(self._options, **options)
        record = _one_target(target, self._alphabet.name)
        self._alphabet.require([record])
        return self._coverer.cover(record, checked, Monitor(progress, cancel))


def _one_target(target: SequenceLike, alphabet: str | None) -> Record:
    records = as_records(target, "target", alphabet)
    if len(records) != 1:
        cause = f"a covering is of one record, not {len(records)}"
        raise InputError(f"{cause}; use cover_total, or cover each with a CoverageIndex", "target")
    return records[0]


def common_min_length(genomes: Sequence[Sequence[Record]], options: CoverOptions) -> int:
    """Return the one length with which checked genomes cover each other: that of the longest."""
    refuse_elastic((contig for contigs in genomes for contig in contigs), "sequences")
    longest = max(genomes, key=lambda contigs: sum(map(len, contigs)))
    source = CoverSource(longest, str(options.alphabet))
    return options.min_length or source.default_length


def count_coverings(
    source: Sequence[Record],
    genomes: Iterable[Sequence[Record]],
    options: CoverOptions,
    monitor: Monitor,
) -> Iterator[tuple[int, int]]:
    """Yield the covered letters of each checked genome, and the most bytes that counting took."""
    prepared = CoverSource(source, str(options.alphabet))
    coverer = IndexedSource(prepared, options.method, options.strand)
    length = options.min_length or prepared.default_length
    for contigs in genomes:
        covered, held = zip(*(coverer.count(one, length, monitor) for one in contigs), strict=True)
        yield sum(covered), max(held)
