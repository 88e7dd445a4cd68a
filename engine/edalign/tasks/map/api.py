"""Read mapping, from the caller's values to the results."""

from collections.abc import Iterator
from os import PathLike
from typing import IO, Any

from edalign.core.hits import Hits
from edalign.core.options import takes_options
from edalign.core.records.coerce import SequencesLike, as_records
from edalign.core.records.notices import warn
from edalign.core.sequences import Sequences
from edalign.pipeline.run import Failure, Pipeline, without_failures
from edalign.pipeline.source import Source, as_sequences, as_source
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.tasks.map.batch import MapBatch, checked_mapper, dna_alphabet, interleave
from edalign.tasks.map.options import MapOptions
from edalign.tasks.map.result import Mappings


class MapIndex:
    """A reference of any number of contigs, solid or ED-strings, to which reads are mapped.

    Its index of k-mers is built by the first call of `map`, and kept for the later ones.
    """

    def __init__(self, reference: SequencesLike) -> None:
        records = Sequences.of(as_records(reference, "reference", "dna"))
        self._mapper = checked_mapper(records, dna_alphabet())

    @takes_options(MapOptions)
    def map(
        self,
        reads: SequencesLike,
        *,
        mates: SequencesLike | None = None,
        progress: ProgressCallback | None = None,
        cancel: CancelFlag | None = None,
        **keywords: Any,
    ) -> Mappings:
        """Return for each read what `align` gives it, or None if that is below the floor.

        Args:
            reads: One sequence of DNA or many.
            mates: The second read of each pair, in the same order.
            scoring, progress, cancel: As for `align`.
        """
        options, monitor = MapOptions(**keywords), Monitor(progress, cancel)
        sides = [as_sequences(one, "read", "dna") for one in _sides(reads, mates)]
        records, tables = interleave(sides), []
        batch = MapBatch(self._mapper, options, dna_alphabet(), warn, checks_mates=False)
        for part in batch.parts(list(map(Source, sides)), Pipeline(options.threads), monitor):
            if isinstance(part, Failure):
                raise part.error
            shared, columns = part.found.table
            tables.append(Hits(shared, columns | {"query_index": part.sources[0]}))
        if not tables:
            blank = as_sequences(["", ""], "read", "dna")
            tables = [self._mapper.map(blank, options, False, monitor).take(slice(0))]
        return Mappings(records, self._mapper.reference.records, Hits.join(tables))

    @takes_options(MapOptions, starred=True)
    def map_stream(
        self,
        reads: SequencesLike | PathLike[str] | IO[bytes],
        *,
        mates: SequencesLike | PathLike[str] | IO[bytes] | None = None,
        scheduler: str | None = None,
        progress: ProgressCallback | None = None,
        cancel: CancelFlag | None = None,
        **options: Any,
    ) -> Iterator[Mappings]:
        """Yield what `map` returns, a block at a time, for reads that need not fit in memory.

        Args:
            reads, mates: As for `map`, or else a `Path` or a file open in binary mode. The names
                of two mates must agree.
            scheduler: The address or the file of a Dask scheduler, whose workers then do the work.
            scoring, progress, cancel: As for `align`.
        """
        checked = MapOptions(**options)
        sources = [as_source(one, "read", "dna") for one in _sides(reads, mates)]
        batch = MapBatch(self._mapper, checked, dna_alphabet(), warn)
        parts = batch.parts(
            sources, Pipeline(checked.threads, scheduler), Monitor(progress, cancel)
        )
        return (part.found for part in without_failures(parts))


def _sides(reads: Any, mates: Any) -> list[Any]:
    return [reads] if mates is None else [reads, mates]
