"""A batch of reads: cut into blocks, mapped, and summed up.

Reads are numbered in order. With mates, 2n is read n of the first source and 2n + 1 is its mate.
"""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from edalign.core.columns.texts import Texts
from edalign.core.hits import Hits
from edalign.core.records.alphabets import strands_to_try
from edalign.core.records.notices import Notify, quoted
from edalign.core.records.run_alphabet import RunAlphabet
from edalign.core.sequences import Sequences
from edalign.errors import InputError
from edalign.pipeline.meter import Meter
from edalign.pipeline.run import Failure, Part, Pipeline
from edalign.pipeline.source import Source, find_faults, without_notices
from edalign.progress import Monitor
from edalign.tasks.map.alleles import AlleleCounter
from edalign.tasks.map.hints import OriginWatch
from edalign.tasks.map.mapper import Mapper
from edalign.tasks.map.options import MapOptions
from edalign.tasks.map.result import Mappings
from edalign.tasks.map.summary import Summariser
from edalign.tasks.map.writers import allele_lines, mate_stem
from edalign.text import HINT, format_seconds

_MOST_READS, _MOST_LETTERS = 8192, 1 << 21
_SECONDS_WORTH_A_WARNING = 60
_SLOW_READ_SECONDS = 1e-3
_BEFORE_MATE_NUMBER = b"/._"

Faults = dict[int, InputError]


class Block:
    """The reads from number `first` on: those of one source, or of two that are mates."""

    def __init__(self, sides: list[Sequences], first: int) -> None:
        self.sides, self.first = sides, first
        self._reads: Sequences | None = None

    def __len__(self) -> int:
        return sum(map(len, self.sides))

    def __reduce__(self) -> tuple[object, ...]:
        return Block, (self.sides, self.first)

    @property
    def reads(self) -> Sequences:
        if self._reads is None:
            self._reads = interleave(self.sides)
        return self._reads

    def faults_in(self, alphabet: RunAlphabet, options: MapOptions) -> Faults:
        """Return the errors of the reads that cannot be mapped. A mate goes with its partner."""
        reads = self.reads
        faults = find_faults(reads, alphabet, strands_to_try(options.strand, "dna"))
        for index in np.flatnonzero(reads.elastic).tolist():
            faults[index] = InputError("a read cannot have groups; use align", reads.names[index])
        if len(self.sides) == 2:
            faults = {index ^ 1: fault for index, fault in faults.items()} | faults
        return dict(sorted(faults.items()))

    def without(self, faults: Faults) -> Sequences:
        """Return the reads, of which the bad ones are left empty."""
        if not faults:
            return self.reads
        letters = ["" if index in faults else one for index, one in enumerate(self.reads.letters)]
        return Sequences(self.reads.names, letters, self.reads.descriptions, self.reads.qualities)


class MapTask(NamedTuple):
    mapper: Mapper
    options: MapOptions
    alphabet: RunAlphabet
    checks_mates: bool
    done: int
    """A stopped run may have ended between two mates, so its last block can begin before this."""

    def work(self, block: Block, monitor: Monitor) -> list[Part | Failure]:
        paired = len(block.sides) == 2
        if paired and self.checks_mates:
            _check_names(*(Texts.of(side.names) for side in block.sides))
        faults = block.faults_in(self.alphabet, self.options)
        hits = self.mapper.map(block.without(faults), self.options, paired, monitor)
        indices, start = hits.columns["query_index"], max(self.done - block.first, 0)
        parts: list[Part | Failure] = []
        for stop in [*(index for index in faults if index >= start), len(block)]:
            if start < stop:
                rows = slice(*np.searchsorted(indices, [start, stop]).tolist())
                parts.append(Part(hits.take(rows), (block.first + indices[rows],)))
            if stop < len(block):
                parts.append(Failure("a read", faults[stop], (block.first + stop,)))
            start = stop + 1
        return parts

    def found(self, block: Block, hits: Hits) -> Mappings:
        return Mappings(block.reads, self.mapper.reference.records, hits)


class MapBatch(NamedTuple):
    mapper: Mapper
    options: MapOptions
    alphabet: RunAlphabet
    notify: Notify
    checks_mates: bool = True
    """Whether two mates must have one name."""

    @classmethod
    def on(cls, contigs: Sequences, options: MapOptions, notify: Notify) -> "MapBatch":
        """Return a batch whose reads and contigs are checked as one alphabet."""
        alphabet = dna_alphabet(notify)
        return cls(checked_mapper(contigs, alphabet), options, alphabet, notify)

    def parts(
        self, sources: Sequence[Source], pipeline: Pipeline, monitor: Monitor, done: int = 0
    ) -> Iterator[Part | Failure]:
        """Yield the results of one source of reads, or two of mates, but for the first `done`."""
        count, silent = sources[0].count, without_notices(self.alphabet)
        total, blocks = count and count * len(sources), _blocks(sources, done, pipeline.workers)
        screened = -1
        for block in (first := list(islice(blocks, 1))):
            faults, screened = block.faults_in(self.alphabet, self.options), block.first
            self._warn_if_slow(block.without(faults), total, monitor)
        task = MapTask(self.mapper, self.options, silent, self.checks_mates, done)
        meter = Meter(monitor, "mapping", total, done)
        for block, parts in pipeline.parts(task, chain(first, blocks), meter):
            if block.first != screened:
                block.faults_in(self.alphabet, self.options)  # This gives the notices, in order.
            yield from parts
        self.alphabet.close()

    def _warn_if_slow(self, reads: Sequences, total: int | None, monitor: Monitor) -> None:
        """Give an estimate before a run in which seeds prove little."""
        seconds = self.mapper.seconds_per_read(reads, self.options, monitor)
        whole = seconds * (total or len(reads)) / self.options.threads
        if seconds > _SLOW_READ_SECONDS and (total is None or whole > _SECONDS_WORTH_A_WARNING):
            in_all = f", and up to {format_seconds(whole)} in all" if total else ""
            self.notify(
                f"at this floor seeds rule out little, so a read with no good place takes about "
                f"{format_seconds(seconds)}{in_all}; a higher --min-score-fraction is faster"
            )


class MapTotals:
    """What a batch comes to as a whole, added up as its results come."""

    def __init__(self, contigs: Sequences, options: MapOptions) -> None:
        self._has_variants = bool(contigs.elastic.any())
        self._summariser, self._alleles = Summariser(contigs), AlleleCounter(contigs)
        self._origins = OriginWatch(contigs[:0] if options.circular else contigs)
        self.summary = self._summariser.summary

    def add(self, found: Mappings) -> None:
        self._summariser.add(found)
        self._alleles.add(found.table)
        self._origins.add(found)

    def outputs(self) -> Iterator[tuple[str, Iterator[str]]]:
        """Yield each format that needs only the totals, with its text."""
        yield "text", iter([f"{self.summary}\n"])
        if self._has_variants:
            yield "alleles", allele_lines(self._alleles.counts())

    def hints(self) -> list[str]:
        return [HINT + hint for hint in (self._origins.hint, self.summary.advice()) if hint]


def dna_alphabet(notify: Notify | None = None) -> RunAlphabet:
    alphabet = RunAlphabet("dna", detected=True, notify=notify)
    alphabet.refusal = "only DNA can be mapped"
    return alphabet


def checked_mapper(contigs: Sequences, alphabet: RunAlphabet) -> Mapper:
    mapper = Mapper(contigs)
    if mapper.reference.symbols.translate(None, bytes(range(128, 256))).strip(b"ACGTN"):
        alphabet.require(contigs)
    return mapper


def interleave(sides: Sequence[Sequences]) -> Sequences:
    """Return the reads of one side, or of two with each mate after its partner."""
    if len(sides) == 1:
        return sides[0]
    _check_counts(sides)
    order = np.arange(2 * len(sides[0])).reshape(2, -1).T.ravel()
    return Sequences.join(sides).take(order)


def _blocks(sources: Sequence[Source], done: int, workers: int) -> Iterator[Block]:
    reads, *mates = (source.queue(done // len(sources)) for source in sources)
    count = sources[0].count or _MOST_READS * workers
    size = min(_MOST_READS // len(sources), count // workers + 1)
    while True:
        first, own = reads.taken * len(sources), reads.take(size, _MOST_LETTERS)
        _check_counts(sides := [own, *(queue.take(len(own) or 1) for queue in mates)])
        if not own:
            return
        yield Block(sides, first)


def _check_counts(sides: Sequence[Sequences]) -> None:
    if len(sides[0]) != len(sides[-1]):
        fewer = "reads than mates" if len(sides[0]) < len(sides[-1]) else "mates than reads"
        raise InputError(f"there are fewer {fewer}; both must list the same pairs, in one order")


def _check_names(reads: Texts, mates: Texts) -> None:
    """Mates have one name, but for a last 1 and 2 after a slash, a dot or an underscore."""
    for read, mate in () if _are_alike(reads, mates) else zip(reads, mates, strict=True):
        numbered = read[:-1] == mate[:-1] and read[-2:] + mate[-1:] in ("/12", ".12", "_12")
        if mate_stem(read) != mate_stem(mate) and not numbered:
            raise InputError(
                f"{quoted(read)} and {quoted(mate)} are not mates; both files must list the same "
                "pairs, in one order"
            )


def _are_alike(reads: Texts, mates: Texts) -> bool:
    """Whether all the names are the same or numbered, which takes no Python for each."""
    if not np.array_equal(reads.sizes, mates.sizes):
        return False
    first, second = reads.lines(), mates.lines()
    places = np.flatnonzero(first != second)
    ends = np.cumsum(reads.sizes + 1) - 2
    return bool(
        np.isin(places, ends[reads.sizes > 1]).all()
        and (first[places] == ord("1")).all()
        and (second[places] == ord("2")).all()
        and np.isin(first[places - 1], list(_BEFORE_MATE_NUMBER)).all()
    )
