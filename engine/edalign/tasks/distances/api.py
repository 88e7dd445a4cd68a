"""All against all, from the caller's values to the result."""

import io
from collections.abc import Iterable, Iterator, Mapping
from operator import attrgetter
from os import PathLike
from typing import Any

from edalign.core.records.coerce import SequenceLike, SequencesLike, as_records
from edalign.core.records.notices import warn
from edalign.core.records.record import Record
from edalign.core.scoring import Scoring
from edalign.errors import OptionError
from edalign.io.read.options import InputOptions
from edalign.io.read.reader import read_rows
from edalign.pipeline.meter import Meter
from edalign.pipeline.run import Pipeline
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.tasks.distances.all_pairs import AllPairs, Taxa, each_alone, from_given
from edalign.tasks.distances.given import read_matrix
from edalign.tasks.distances.measures import Measure, Measurement, PairRange
from edalign.tasks.distances.options import DistanceOptions
from edalign.tasks.distances.result import Distances
from edalign.text import HINT


def distances(
    sequences: Iterable[SequenceLike] | Mapping[str, SequencesLike] | str | PathLike[str],
    *,
    genomes: bool = False,
    from_matrix: bool = False,
    measure: str = DistanceOptions.measure,
    tree: str = DistanceOptions.tree,
    msa: bool = DistanceOptions.msa,
    ts_tv: float | None = DistanceOptions.ts_tv,
    costs: str | None = DistanceOptions.costs,
    gaps: str = DistanceOptions.gaps,
    bootstrap: int = DistanceOptions.bootstrap,
    seed: int = DistanceOptions.seed,
    clusters: float | None = DistanceOptions.clusters,
    linkage: str = DistanceOptions.linkage,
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
            With `msa`, it is `snps`, `p`, `jc69` or `k2p`.
        tree: `nj` for neighbour joining, `upgma`, `none` or, with `msa`, `parsimony`.
        msa: Whether `sequences` are the rows of a multiple alignment, or the path of one.
        from_matrix: Whether `sequences` is the path of a PHYLIP or TSV matrix of distances.
        ts_tv: For `k2p`, a fixed ratio of transitions to transversions.
        costs, gaps: For parsimony, costs such as `AG=0.5,CT=0.5`; and whether a gap is `missing`
            or a `state`.
        bootstrap, seed: With `msa`, how many replicates test the branches, and their seed.
        clusters, linkage: The threshold for clusters; and whether the distance between two is the
            `average`, the least (`single`) or the greatest (`complete`) between their members.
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
        msa=msa,
        ts_tv=ts_tv,
        costs=costs,
        gaps=gaps,
        bootstrap=bootstrap,
        seed=seed,
        clusters=clusters,
        linkage=linkage,
        scoring=scoring,
        mode=mode,
        min_length=min_length,
        strand=strand,
        alphabet=alphabet,
        ambiguous=ambiguous,
        max_memory=max_memory,
        threads=threads,
    )
    monitor = Monitor(progress, cancel)
    if genomes + from_matrix + options.msa > 1:
        raise OptionError("choose one of genomes, msa and from_matrix")
    if from_matrix:
        if not isinstance(sequences, str | PathLike):
            raise OptionError("with from_matrix, give the path of a PHYLIP or TSV matrix")
        return from_given(read_matrix(sequences, InputOptions().limit), options, monitor)
    family = AllPairs(_taxa(sequences, genomes, options), options)
    found = family.finish(_measure_all(family.measure, options.threads, monitor), monitor)
    if found.alphabet == "dna":  # A record on the other strand is a fault of the input.
        for hint in family.hints():
            warn(hint.removeprefix(HINT))
    return found


def _rows(value: Any) -> list[Record]:
    """Rows in memory are read as a file of them would be, so that their marks mean the same."""
    if isinstance(value, str | PathLike):
        return read_rows(value, InputOptions())
    if isinstance(value, Mapping) or not isinstance(value, Iterable):
        raise OptionError(
            "with msa, give the path of an alignment or a list of its rows, such as the rows of a "
            f"MultipleAlignment; not {type(value).__name__}"
        )
    names, texts = [], []
    for number, row in enumerate(value, 1):
        name = row.name if isinstance(row, Record) else getattr(row, "id", f"sequence{number}")
        text = row.sequence if isinstance(row, Record) else getattr(row, "seq", row)
        names.append(str(name))
        texts.append(f">{number}\n{text.decode() if isinstance(text, bytes) else text}\n")
    stream = io.BytesIO("".join(texts).encode())
    stream.name = "the alignment"
    rows = read_rows(stream, InputOptions())
    return [Record(name, row.sequence) for name, row in zip(names, rows, strict=True)]


def _taxa(value: Any, genomes: bool, options: DistanceOptions) -> Taxa:
    alphabet = options.alphabet
    if options.msa:
        return each_alone(_rows(value))
    if not genomes:
        if isinstance(value, Mapping):
            warn("the keys of this mapping are compared; to compare its values, give genomes=True")
            value = list(value)
        return each_alone(as_records(value, "sequence", alphabet))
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
    blocks = measure.blocks(threads)
    return Pipeline(threads).run(measure.compute, blocks, meter, attrgetter("size"))
