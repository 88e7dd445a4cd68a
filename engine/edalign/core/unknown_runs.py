"""Results that rest on a run of N, such as the gap between two contigs of a scaffold."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from edalign.core.alignment import Alignment, Span
from edalign.core.liftover import Locus, around_origin
from edalign.core.records.notices import warn
from edalign.core.records.record import Record

LEAST_MATCHES = 3
LEAST_SHARE = 0.05
"""A result rests on a run that gives it `LEAST_MATCHES`, and this share of all its matches.

So one with fewer `ambiguous_matches` than either need not be looked at.
"""

_SHORTEST_RUN = 5
_UNKNOWNS = "NX?"
_RUN = re.compile(f"[{_UNKNOWNS}]{{{_SHORTEST_RUN},}}")


class UnknownRun(NamedTuple):
    """A run of N that includes letter `position` of the record's first spelling."""

    record: Record
    position: int
    in_query: bool = False

    @property
    def locus(self) -> Locus:
        letters, place = self.record.reference, self.record.place
        start = len(letters[: self.position].rstrip(_UNKNOWNS))
        end = len(letters) - len(letters[self.position :].lstrip(_UNKNOWNS))
        return Locus(place.contig, place.start + start, place.start + end)

    def warning(self, subject: str) -> str:
        """`subject` ends with its verb, as in "the alignment rests"."""
        remedy = "mismatch" if self.in_query else "query"
        return (
            f"{subject} on a run of N ({self.locus}), which matches any base; with --ambiguous "
            f"{remedy} it does not"
        )


def run_under(alignment: Alignment) -> UnknownRun | None:
    """Return the run of N that an alignment rests on, if there is one."""
    ambiguous = alignment.ambiguous_matches
    if ambiguous < LEAST_MATCHES or alignment.alphabet != "dna":
        return None
    if found := run_in_span(alignment.target, ambiguous, alignment.matches):
        return found
    found = run_in_span(alignment.query, ambiguous, alignment.matches)
    return found and found._replace(in_query=True)


def warn_of_run(alignments: Iterable[Alignment], ambiguous: str) -> None:
    """Warn once if any of a pair's alignments rests on a run that was allowed to match."""
    if ambiguous == "match" and (run := next(filter(None, map(run_under, alignments)), None)):
        warn(run.warning("an alignment rests"))


def run_in_span(span: Span, ambiguous: int, matches: int) -> UnknownRun | None:
    if ambiguous < _matches_needed(matches):
        return None  # This comes first, since placing a span on its reference takes time.
    start, end = span.start, span.end
    if span.choices:
        _, start, end = span.reference
        start, end = start - span.record.place.start, end - span.record.place.start
    parts = around_origin(start, end, len(span.record.reference))
    runs = (run_between(span.record, *part, ambiguous, matches) for part in parts)
    return next(filter(None, runs), None)


def run_between(
    record: Record, start: int, end: int, ambiguous: int, matches: int
) -> UnknownRun | None:
    """Return the run that has the most of `start:end`, if the runs there bear the result."""
    needed = _matches_needed(matches)
    if ambiguous < needed:
        return None
    margin = _SHORTEST_RUN - 1
    runs = _RUN.finditer(record.reference, max(start - margin, 0), end + margin)
    overlaps = [(min(run.end(), end) - max(run.start(), start), run.start()) for run in runs]
    if sum(size for size, _ in overlaps) < needed:
        return None
    return UnknownRun(record, max(overlaps)[1])


def _matches_needed(matches: int) -> float:
    return max(LEAST_MATCHES, LEAST_SHARE * matches)


def first_run(record: Record) -> UnknownRun | None:
    position = record.reference.find("N" * _SHORTEST_RUN)
    return None if position < 0 else UnknownRun(record, position)
