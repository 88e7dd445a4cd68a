"""Aligning every query to every target."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any, NamedTuple

from edalign.alignment.estimate import Estimate, estimate_pairs
from edalign.alignment.hints import Hints
from edalign.alignment.options import AlignOptions
from edalign.alignment.result import Alignment
from edalign.alignment.top import TOP, check_top, top_records
from edalign.alignment.writers import ALIGNMENT_FORMATS, check_format
from edalign.errors import EdalignError, OptionError
from edalign.options import Option
from edalign.progress import Monitor
from edalign.sequences.record import Record
from edalign.text import plural
from edalign_storage.runs import StoredRow
from edalign_tui.jobs.align_options import (
    ALIGN_OPTIONS,
    from_flags,
    short_flags,
    to_options,
    to_parameters,
    to_scoring,
)
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.kind import SCHEDULER, Context, Kind, Parameters, Role, Row, screened

Item = tuple[int, Record, int]
"""A record of the side that streams with its index, and the index of a record that is held."""


class Pairing(NamedTuple):
    """The targets are held in memory while queries stream past; a lone query is held instead."""

    held: Sequence[Record]
    holds_query: bool
    options: AlignOptions
    top: int | None

    def records(self, item: Item) -> tuple[Record, Record]:
        _, record, held = item
        return (self.held[held], record) if self.holds_query else (record, self.held[held])

    def sources(self, item: Item) -> tuple[int, int]:
        index, _, held = item
        return (held, index) if self.holds_query else (index, held)


def align_item(pairing: Pairing, item: Item, monitor: Monitor) -> list[dict[str, Any]]:
    """Return plain data, so that no sequence travels back from a worker."""
    if pairing.top is not None:
        found = top_records(*pairing.records(item), pairing.top, pairing.options, monitor)
        return [alignment.to_dict() for alignment in found]
    from edalign.alignment.api import align_records

    return [align_records(*pairing.records(item), pairing.options, monitor).to_dict()]


_OWN_OPTIONS = {
    "top": TOP,
    "best": Option(bool, False, "Keep only each query's best target."),
    "scheduler": SCHEDULER,
}


class AlignKind(Kind):
    """Align every query record to every target record.

    Either may be an elastic-degenerate string, such as 'AC{G,TT,}A'. Scores add up, so penalties
    are negative.
    """

    roles = {
        "query": Role("What to align.", skips_bad_records=True),
        "target": Role("What to align it to.", takes_variants=True, skips_bad_records=True),
    }
    options = ALIGN_OPTIONS | _OWN_OPTIONS
    formats = ALIGNMENT_FORMATS

    def parameters(self, values: Mapping[str, Any]) -> Parameters:
        checked = super().parameters(values)
        options, best, top = from_flags(checked), checked["best"], checked["top"]
        if top is not None:
            if best:
                raise OptionError("--best keeps one alignment a query, and --top several; give one")
            check_top(top, options)
        return to_parameters(options) | {name: checked[name] for name in _OWN_OPTIONS}

    def check_format(self, format: str, parameters: Parameters) -> None:
        check_format(format, parameters["score_only"])

    def estimate(self, job: Job) -> Estimate:
        query, target = job.inputs.values()
        return estimate_pairs(query.records, target.records, to_options(job.parameters))

    def can_resume(self, parameters: dict[str, Any]) -> bool:
        return parameters["top"] is None

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        query, target = job.inputs["query"], job.inputs["target"]
        best, top = job.parameters["best"], job.parameters["top"]
        options = to_options(job.parameters)
        holds_query = query.count == 1
        held, stream = (query.all(), target) if holds_query else (target.all(), query)
        total = None if stream.count is None else stream.count * len(held)
        alphabet = options.choose_alphabet(query.records, target.records, context.notify)
        alphabet.require(stream.records if total == 1 else ())
        alphabet.require(held if len(held) == 1 else ())
        faults = [alphabet.fault(record) for record in held] if len(held) > 1 else [None]
        options = options.with_alphabet(alphabet.name)
        # Pairs get a worker each; threads that are left over work within the pairs.
        options = replace(options, threads=max(options.threads // total, 1) if total else 1)
        pairing = Pairing(held, holds_query, options, top)
        items = ((i, record, j) for i, record in enumerate(stream) for j in range(len(held)))
        per_row = (target.count or 1) if best else 1
        answers = context.batch(align_item, items, total, pairing, per_row)
        answers = answers if total == 1 else screened(answers, alphabet)
        answers = ((item, faults[item[2]] or answer) for item, answer in answers)
        if best:
            answers = _best_of_each_query(answers, pairing)
        rows = (row for item, answer in answers for row in _rows(pairing, item, answer))
        return _with_hints(rows, Hints(options), context)

    def rebuild(self, data: dict[str, Any], sources: tuple[int, ...], job: Job) -> Alignment:
        query, target = job.inputs["query"].records, job.inputs["target"].records
        scoring = None if "scoring" in data else to_scoring(job.parameters)
        return Alignment.from_dict(data, query[sources[0]], target[sources[1]], scoring)

    def revive(self, row: StoredRow, job: Job) -> Row:
        """A row of release 1.0.0 gains the keys that were added since."""
        revived = super().revive(row, job)
        if revived.error is None and "scoring" not in row.data:
            revived.data = revived.result.to_dict() | row.data
        return revived

    def headline(self, data: dict[str, Any], count: int) -> str:
        return super().headline(data, count) if count == 1 else plural(count, "alignment")

    def flags(self, parameters: dict[str, Any]) -> dict[str, Any]:
        return short_flags(super().flags(parameters))


def _rows(pairing: Pairing, item: Item, answer: Any) -> list[Row]:
    records, sources = pairing.records(item), pairing.sources(item)
    if isinstance(answer, EdalignError):
        names = " against ".join(record.name for record in records)
        return [Row.failed(f"skipped {names}: {answer}", sources)]
    return [Row(Alignment.from_dict(data, *records), sources, data) for data in answer]


def _with_hints(rows: Iterable[Row], hints: Hints, context: Context) -> Iterator[Row]:
    for row in rows:
        if row.error is None:
            hints.add(row.result)
        yield row
    context.sum_up(hints.summaries())


def _best_of_each_query(
    answers: Iterator[tuple[Item, Any]], pairing: Pairing
) -> Iterator[tuple[Item, Any]]:
    """The first target wins a tie. If a pair fails the best is not known, so the query fails."""

    def merit(answered: tuple[Item, Any]) -> float:
        _, answer = answered
        return float("inf") if isinstance(answer, EdalignError) else answer[0]["score"]

    for _, group in groupby(answers, key=lambda answered: pairing.sources(answered[0])[0]):
        yield max(group, key=merit)


KIND = AlignKind()
