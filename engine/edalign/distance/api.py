"""All against all, from the caller's values to the result."""

from collections.abc import Iterable, Iterator

from edalign.alignment.scoring import Scoring
from edalign.distance.measures import (
    AlignmentMeasure,
    AllPairs,
    CoverageMeasure,
    IndexPair,
    Measurement,
)
from edalign.distance.options import DistanceOptions
from edalign.distance.result import Distances
from edalign.progress import COMPILING, CancelFlag, Monitor, Progress, ProgressCallback
from edalign.sequences.coerce import SequenceLike, as_records
from edalign.sequences.notices import warn
from edalign.text import HINT


def distances(
    sequences: Iterable[SequenceLike],
    *,
    measure: str = DistanceOptions.measure,
    tree: str = DistanceOptions.tree,
    scoring: Scoring | None = DistanceOptions.scoring,
    mode: str | None = DistanceOptions.mode,
    min_length: int | None = DistanceOptions.min_length,
    strand: str | None = DistanceOptions.strand,
    alphabet: str | None = DistanceOptions.alphabet,
    ambiguous: str = DistanceOptions.ambiguous,
    max_memory: int | str = DistanceOptions.max_memory,
    threads: int = DistanceOptions.threads,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
) -> Distances:
    """Return the distance between each two of `sequences`, and a tree of them.

    Args:
        sequences: Two or more. They may be ED-strings, unless the measure is `coverage`.
        measure: `edit` for the edit distance; `identity` for the share of an alignment's columns
            that are not matches; `coverage` for the share of both that the other does not cover.
        tree: `nj` for neighbour joining, `upgma` or `none`.
        scoring, mode: Those of the alignments for `identity`; the mode is `global` by default.
        min_length: The shortest segment for `coverage`; by default that of the longest sequence.
        strand: `forward` or `both`; by default `both` for `coverage` alone.
        alphabet: `dna`, `protein` or `text`; by default it is detected from all sequences.
        ambiguous: With `match`, IUPAC codes whose sets meet are equal in an alignment.
        max_memory, threads: What one alignment may use.
        progress: Called with a `Progress` now and then.
        cancel: A `threading.Event`; once it is set, the call raises `Cancelled`.
    """
    options = DistanceOptions(
        measure=measure,
        tree=tree,
        scoring=scoring,
        mode=mode,
        min_length=min_length,
        strand=strand,
        alphabet=alphabet,
        ambiguous=ambiguous,
        max_memory=max_memory,
        threads=threads,
    )
    records = as_records(sequences, "sequence", alphabet)
    family, monitor = AllPairs(records, options), Monitor(progress, cancel)
    found = family.finish(_read_all(family.measure, monitor), monitor)
    if found.alphabet == "dna":  # A record on the other strand is a fault of the input.
        for hint in options.hints(records, found.alphabet):
            warn(hint.removeprefix(HINT))
    return found


def _read_all(
    measure: AlignmentMeasure | CoverageMeasure, monitor: Monitor
) -> Iterator[tuple[IndexPair, Measurement]]:
    done = 0

    def relay(progress: Progress) -> None:
        monitor.report(COMPILING if progress.stage == COMPILING else "pairs", done, measure.count)

    for done, pair in enumerate(measure.pairs()):
        monitor.report("pairs", done, measure.count)
        yield pair, measure.compute(pair, Monitor(relay, monitor.cancel))
