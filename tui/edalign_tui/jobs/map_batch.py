"""Running `map`: the reads stream past in shares, and their tables become rows and a summary."""

from collections.abc import Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

import numpy as np

from edalign.core.hits import Hits
from edalign.core.records.notices import quoted
from edalign.core.records.run_alphabet import RunAlphabet
from edalign.core.sequences import RecordQueue, Sequences
from edalign.errors import InputError
from edalign.pipeline.threads import Meter
from edalign.progress import Monitor
from edalign.tasks.map.alleles import AlleleCounter
from edalign.tasks.map.api import (
    LETTERS_PER_BLOCK,
    READS_PER_BLOCK,
    checked_mapper,
    dna_alphabet,
    interleave,
    read_faults,
    warn_if_slow,
)
from edalign.tasks.map.hints import OriginWatch
from edalign.tasks.map.mapper import Mapper
from edalign.tasks.map.options import MapOptions
from edalign.tasks.map.result import Mappings
from edalign.tasks.map.summary import Summariser
from edalign.tasks.map.writers import allele_lines, mate_stem
from edalign.text import HINT
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Job, Remark
from edalign_tui.jobs.map_rows import ReadRows
from edalign_tui.jobs.rows import Row


class ReadShare(NamedTuple):
    """The reads that one worker takes at a time, from row `first` on. Bad ones are left empty."""

    reads: Sequences
    first: int
    faults: dict[int, Any]

    @property
    def size(self) -> int:
        return len(self.reads)


def map_share(shared: tuple[Mapper, MapOptions, bool], share: ReadShare, monitor: Monitor) -> Hits:
    mapper, options, paired = shared
    return mapper.map(share.reads, options, paired, monitor)


def map_rows(job: Job, options: MapOptions, context: Context) -> Iterator[Row]:
    contigs, alphabet = job.inputs["reference"].block(), dna_alphabet(context.notify)
    mapper, paired = checked_mapper(contigs, alphabet), "mates" in job.inputs
    summariser, counter = Summariser(contigs), AlleleCounter(contigs)
    for row in context.earlier_rows():
        if row.error is None:
            summariser.add(row.result)
            counter.add(row.result.table)
    count = job.inputs["reads"].count
    total = count and count * (1 + paired)
    shares = _shares(job, context, alphabet, options)
    for share in (first := list(islice(shares, 1))):
        warn_if_slow(mapper, share.reads, total, options, context.monitor, context.notify)
    origins = OriginWatch(contigs[:0] if options.circular else contigs)
    meter = Meter(context.monitor, "mapping", total, context.rows_done)
    for share, table in context.blocks(
        map_share, chain(first, shares), meter, (mapper, options, paired)
    ):
        found = Mappings(share.reads, contigs, table)
        # The mate of a bad read goes with it, and a stopped run may have ended between the two.
        start = max(context.rows_done - share.first, 0)
        for stop in [*(row for row in share.faults if row >= start), len(found)]:
            if start < stop:
                summariser.add(good := found[start:stop])
                counter.add(good.table)
                origins.add(good)
                yield ReadRows(
                    good, share.first + np.arange(start, stop), summariser.summary.headline()
                )
            if stop < len(found):
                yield Row.failed(f"skipped a read: {share.faults[stop]}", (share.first + stop,))
            start = stop + 1
    alphabet.close()
    summary = summariser.summary
    context.summary.update(summary.to_dict())
    context.keep_output("text", [f"{summary}\n"])
    if contigs.elastic.any():
        context.keep_output("alleles", allele_lines(counter.counts()))
    below = f"; {summary.reads - summary.mapped:,} fell below the floor"
    context.notify(Remark(summary.headline() + below))
    context.sum_up(HINT + advice for advice in (origins.hint, summary.advice()) if advice)


def _shares(
    job: Job, context: Context, alphabet: RunAlphabet, options: MapOptions
) -> Iterator[ReadShare]:
    queues = [
        RecordQueue(job.inputs[role].parts()) for role in ("reads", "mates") if role in job.inputs
    ]
    for queue in queues:
        queue.skip(context.rows_done // len(queues))
    count = job.inputs["reads"].count or READS_PER_BLOCK * context.threads
    size = min(READS_PER_BLOCK // len(queues), count // context.threads + 1)
    while True:
        first, reads = queues[0].taken * len(queues), queues[0].take(size, LETTERS_PER_BLOCK)
        if len(queues) == 2:
            reads = interleave(reads, mates := queues[1].take(len(reads) or 1))
            _check_names(list(reads.names[::2]), list(mates.names))
        if not reads:
            return
        faults = read_faults(reads, alphabet, options)
        if len(queues) == 2:
            faults = dict(
                sorted(({row ^ 1: fault for row, fault in faults.items()} | faults).items())
            )
        if faults:
            letters = ["" if row in faults else one for row, one in enumerate(reads.letters)]
            reads = Sequences(reads.names, letters, reads.descriptions, reads.qualities)
        yield ReadShare(reads, first, faults)


def _check_names(reads: Any, mates: Any) -> None:
    """Mates have one name, but for a last 1 and 2 after a slash, a dot or an underscore."""
    for read, mate in zip(reads, mates, strict=True) if reads != mates else ():
        numbered = read[:-1] == mate[:-1] and read[-2:] + mate[-1:] in ("/12", ".12", "_12")
        if mate_stem(read) != mate_stem(mate) and not numbered:
            raise InputError(
                f"{quoted(read)} and {quoted(mate)} are not mates; both files must list the same "
                "pairs, in one order"
            )
