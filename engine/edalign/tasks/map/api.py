"""Read mapping, from the caller's values to the results."""

from typing import Any

import numpy as np

from edalign.core.hits import Hits
from edalign.core.options import takes_options
from edalign.core.records.alphabets import strands_to_try
from edalign.core.records.coerce import SequencesLike, as_records
from edalign.core.records.notices import Notify, warn
from edalign.core.records.run_alphabet import RunAlphabet
from edalign.core.sequences import Sequences
from edalign.errors import InputError
from edalign.pipeline.threads import Meter, run_in_order
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.tasks.align.many import as_block, find_faults
from edalign.tasks.map.mapper import Mapper
from edalign.tasks.map.options import MapOptions
from edalign.tasks.map.result import Mappings
from edalign.text import format_seconds

READS_PER_BLOCK, LETTERS_PER_BLOCK = 8192, 1 << 21

_SECONDS_WORTH_A_WARNING = 60
_SLOW_READ_SECONDS = 1e-3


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
        options = MapOptions(**keywords)
        block, monitor = as_block(reads, "read", "dna"), Monitor(progress, cancel)
        if mates is not None:
            block = interleave(block, as_block(mates, "read", "dna"))
        mapper, alphabet = self._mapper, dna_alphabet()
        for error in read_faults(block, alphabet, options).values():
            raise error
        alphabet.close()
        if block:
            warn_if_slow(mapper, block, len(block), options, monitor, warn)
        size = (
            int(
                min(
                    READS_PER_BLOCK,
                    LETTERS_PER_BLOCK / (block.mean_length + 1),
                    len(block) / options.threads,
                )
            )
            // 2
            * 2
            + 2
        )
        meter, tables = Meter(monitor, "mapping", len(block)), []

        def work(first: int, inner: Monitor) -> Hits:
            return mapper.map(block[first : first + size], options, mates is not None, inner)

        for first, table in run_in_order(work, range(0, len(block), size), options.threads, meter):
            table.columns["query_index"] += first
            tables.append(table)
            meter.advance(table.size)
        if not tables:
            tables = [
                mapper.map(as_block(["", ""], "read", "dna"), options, False, monitor).take(
                    slice(0)
                )
            ]
        return Mappings(block, mapper.reference.records, Hits.join(tables))


def dna_alphabet(notify: Notify | None = None) -> RunAlphabet:
    alphabet = RunAlphabet("dna", detected=True, notify=notify)
    alphabet.refusal = "only DNA can be mapped"
    return alphabet


def checked_mapper(contigs: Sequences, alphabet: RunAlphabet) -> Mapper:
    mapper = Mapper(contigs)
    if mapper.reference.symbols.translate(None, bytes(range(128, 256))).strip(b"ACGTN"):
        alphabet.require(contigs)
    return mapper


def read_faults(
    reads: Sequences, alphabet: RunAlphabet, options: MapOptions
) -> dict[int, InputError]:
    """Return the errors of the reads that cannot be mapped."""
    if not reads:
        return {}
    faults = find_faults(reads, alphabet, strands_to_try(options.strand, "dna"))
    for index in np.flatnonzero(reads.elastic).tolist():
        faults[index] = InputError("a read cannot have groups; use align", reads.names[index])
    return dict(sorted(faults.items()))


def interleave(reads: Sequences, mates: Sequences) -> Sequences:
    if len(reads) != len(mates):
        fewer = "reads than mates" if len(reads) < len(mates) else "mates than reads"
        raise InputError(f"there are fewer {fewer}; both must list the same pairs, in one order")
    order = np.arange(2 * len(reads)).reshape(2, -1).T.ravel()
    return Sequences.join([reads, mates]).take(order)


def warn_if_slow(
    mapper: Mapper,
    reads: Sequences,
    count: int | None,
    options: MapOptions,
    monitor: Monitor,
    notify: Notify,
) -> None:
    """Give an estimate before a run in which seeds prove little. `count` is that of all reads."""
    seconds = mapper.seconds_per_read(reads, options, monitor)
    total = seconds * (count or len(reads)) / options.threads
    if seconds > _SLOW_READ_SECONDS and (count is None or total > _SECONDS_WORTH_A_WARNING):
        whole = f", and up to {format_seconds(total)} in all" if count else ""
        notify(
            f"at this floor seeds rule out little, so a read with no good place takes about "
            f"{format_seconds(seconds)}{whole}; a higher --min-score-fraction is faster"
        )
