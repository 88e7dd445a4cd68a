"""All against all, from the caller's values to the result."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from edalign.alignment.scoring import Scoring
from edalign.distance.all_pairs import AllPairs, Taxa, each_alone
from edalign.distance.measures import Measure, Measurement, PairRange
from edalign.distance.options import DistanceOptions
from edalign.distance.result import Distances
from edalign.errors import OptionError
from edalign.parallel import Meter, run_in_order
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.sequences.coerce import SequenceLike, Sequences, as_records
from edalign.sequences.notices import warn
from edalign.text import HINT


def distances(
    sequences: Iterable[SequenceLike] | Mapping[str, Sequences],
    *,
    genomes: bool = False,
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
        genomes: Whether `sequences` maps the name of each genome to its contigs. Only `coverage`
            takes a genome of several.
        measure: `edit` for the edit distance; `identity` for the share of an alignment's columns
            that are not matches; `coverage` for the share of both that the other does not cover.
        tree: `nj` for neighbour joining, `upgma` or `none`.
        scoring, mode: Those of the alignments for `identity`; the mode is `global` by default.
        min_length: The shortest segment for `coverage`; by default that of the longest sequence.
        strand: `forward` or `both`; by default `both` for `coverage` alone.
        alphabet: `dna`, `protein` or `text`; by default it is detected from all sequences.
        ambiguous: With `match`, IUPAC codes whose sets meet are equal in an alignment.
        max_memory: What one block of alignments may use.
        threads: How many blocks are measured at once.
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
    taxa = _genomes(sequences, alphabet) if genomes else None
    family = AllPairs(taxa or each_alone(as_records(sequences, "sequence", alphabet)), options)
    monitor = Monitor(progress, cancel)
    found = family.finish(_measure_all(family.measure, options.threads, monitor), monitor)
    if found.alphabet == "dna":  # A record on the other strand is a fault of the input.
        for hint in family.hints():
            warn(hint.removeprefix(HINT))
    return found


def _genomes(value: Any, alphabet: str | None) -> Taxa:
    if not isinstance(value, Mapping):
        raise OptionError(
            f"genomes are a mapping from each name to its contigs, not {type(value).__name__}"
        )
    return [(str(name), as_records(own, str(name), alphabet)) for name, own in value.items()]


def _measure_all(
    measure: Measure, threads: int, monitor: Monitor
) -> Iterator[tuple[PairRange, Measurement]]:
    meter = Meter(monitor, "pairs", measure.count)
    meter.report()
    workers = min(threads, measure.count)
    for block, found in run_in_order(measure.compute, measure.blocks(threads), workers, meter):
        yield block, found
        meter.advance(block.size)
