"""A batch of motifs in one text, and finding a motif by several methods side by side."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from edalign.core.records.notices import Notify
from edalign.core.records.record import Record
from edalign.errors import EdalignError, OptionError
from edalign.progress import Monitor
from edalign.tasks.motifs.finding import find_in
from edalign.tasks.motifs.motif import Motif
from edalign.tasks.motifs.options import FindOptions, ScanOptions
from edalign.tasks.motifs.result import FoundMotif, MotifScan
from edalign.tasks.motifs.scanning import Scanner

Answer = tuple[Motif, MotifScan | EdalignError]


class ScanRun:
    """The caller runs `work` on each motif, anywhere, and hands that to `results`."""

    def __init__(self, texts: Sequence[Record], options: ScanOptions) -> None:
        self._texts, self.work = texts, partial(_scan, Scanner(texts, options))

    def results(self, answers: Iterable[Answer], notify: Notify) -> Iterator[Answer]:
        for motif, scan in answers:
            if isinstance(scan, MotifScan):
                if scan.threshold is None:
                    notify(scan.why_none())
                scan = replace(scan, texts=self._texts)
            yield motif, scan


def _scan(scanner: Scanner, motif: Motif, monitor: Monitor) -> MotifScan:
    """Leave the text out of the result, so that it does not travel back from a worker."""
    return replace(scanner.scan(motif, monitor), texts=())


def find_by_each(
    records: Sequence[Record], options: Sequence[FindOptions], monitor: Monitor, notify: Notify
) -> list[FoundMotif]:
    """Run a method for each of `options`. One that refuses is left out, unless it is alone."""
    results = []
    for one in options:
        try:
            results.append(find_in(records, one, monitor))
        except OptionError as refusal:
            if len(options) == 1:
                raise
            notify(f"left out {one.method}: {refusal}")
    if len({found.medians for found in results if found.exact}) > 1:
        raise RuntimeError("the exact methods differ")
    return results
