"""A batch of targets, covered with one source."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial

from edalign.core.advice.hints import Hint
from edalign.core.records.notices import Notify
from edalign.core.records.record import Record
from edalign.errors import EdalignError
from edalign.progress import Monitor
from edalign.tasks.cover.covering import IndexedSource
from edalign.tasks.cover.options import CoverOptions
from edalign.tasks.cover.result import Coverage
from edalign.tasks.cover.source import CoverSource, check_coverable, covering_alphabet, doubt_dna
from edalign.text import HINT, escape_controls, plural

Item = tuple[int, Record]
Answer = tuple[Item, Coverage | EdalignError]


class CoverRun:
    """The caller runs `work` on each numbered target, anywhere, and hands that to `results`."""

    def __init__(
        self,
        records: Sequence[Record],
        targets: Sequence[Record],
        options: CoverOptions,
        notify: Notify,
    ) -> None:
        """`targets` are all of them if they are to decide the alphabet too, and else none."""
        check_coverable(targets, "target")
        deciding = [*records, *targets]
        self._alphabet = alphabet = covering_alphabet(options.alphabet, deciding, notify)
        source = CoverSource(records, alphabet.name)
        if alphabet.detected and alphabet.name == "dna" and (doubt := doubt_dna(deciding)):
            notify(doubt)
        if (length := options.min_length or source.default_length) <= source.chance_length:
            notify(
                f"chance alone covers nearly everything at length {length}, in a source of "
                f"{plural(source.length, 'letter')}; {source.default_length} or more shows kinship"
            )
        self._coverer = IndexedSource(source, options.method, options.strand)
        self._options, self._are_checked = options, bool(targets)
        self.work = partial(_cover, self._coverer, options)

    def build(self, monitor: Monitor) -> None:
        """Build the index before several threads ask for it, with its progress shown."""
        self._coverer.build(self._options, monitor)

    def results(
        self, answers: Iterable[Answer], monitor: Monitor, sum_up: Callable[[list[str]], None]
    ) -> Iterator[Answer]:
        """Yield each target with its covering or its error. Give a hint as soon as it is found."""
        wants_hint = not self._options.circular
        for item, answer in answers if self._are_checked else self._alphabet.screened(answers):
            may_be_circle = wants_hint and item[1].circular
            if may_be_circle and (hint := self._circle_hint(item[1], answer, monitor)):
                wants_hint = False
                sum_up([HINT + hint])
            yield item, answer

    def _circle_hint(
        self, target: Record, line: Coverage | EdalignError, monitor: Monitor
    ) -> str | None:
        """Say so if a target that its file calls a circle is better covered as one."""
        if isinstance(line, EdalignError):
            return None
        quiet, length = Monitor(cancel=monitor.cancel), line.min_length
        ends = Record("", target.letters[-length:] + target.letters[:length])
        if not self._coverer.count(ends, length, quiet)[0]:
            return None
        circle = self._coverer.cover(target, replace(self._options, sweep=(), circular=True), quiet)
        if (circle.covered, circle.segment_count) == (line.covered, line.segment_count):
            return None
        return Hint.COVERED_AS_CIRCLE.say(
            circle=escape_controls(target.name),
            covered=circle.covered,
            segments=plural(circle.segment_count, "segment"),
        )


def _cover(coverer: IndexedSource, options: CoverOptions, item: Item, monitor: Monitor) -> Coverage:
    return coverer.cover(item[1], options, monitor)
