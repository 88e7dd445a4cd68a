"""All against all, from the caller's values to the result."""

import io
from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

from edalign.core.options import takes_options
from edalign.core.records.coerce import SequenceLike, SequencesLike, as_records
from edalign.core.records.notices import warn
from edalign.core.records.record import Record
from edalign.errors import OptionError
from edalign.io.read.options import InputOptions
from edalign.io.read.reader import read_rows
from edalign.pipeline.run import Pipeline
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.tasks.distances.all_pairs import AllPairs, Taxa, each_alone, from_given
from edalign.tasks.distances.given import read_matrix
from edalign.tasks.distances.options import DistanceOptions
from edalign.tasks.distances.result import Distances
from edalign.text import HINT


@takes_options(DistanceOptions)
def distances(
    sequences: Iterable[SequenceLike] | Mapping[str, SequencesLike] | str | PathLike[str],
    *,
    genomes: bool = False,
    from_matrix: bool = False,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
    **options: Any,
) -> Distances:
    """Return the distance between each two of `sequences`, and a tree of them.

    Args:
        sequences: Two or more. They may be ED-strings, unless the measure is `coverage`.
        genomes: Whether `sequences` maps the name of each genome to its contigs. Only `coverage`
            takes a genome of several.
        msa: Whether `sequences` are the rows of a multiple alignment, or the path of one.
        from_matrix: Whether `sequences` is the path of a PHYLIP or TSV matrix of distances.
        scoring: That of the alignments for `identity`.
        progress: Called with a `Progress` now and then.
        cancel: A `threading.Event`; once it is set, the call raises `Cancelled`.
    """
    checked = DistanceOptions(**options)
    monitor = Monitor(progress, cancel)
    if genomes + from_matrix + checked.msa > 1:
        raise OptionError("choose one of genomes, msa and from_matrix")
    if from_matrix:
        if not isinstance(sequences, str | PathLike):
            raise OptionError("with from_matrix, give the path of a PHYLIP or TSV matrix")
        return from_given(read_matrix(sequences, InputOptions().limit), checked, monitor)
    family = AllPairs(_taxa(sequences, genomes, checked), checked)
    found = family.run(Pipeline(checked.threads), monitor, "pairs")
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
