"""Signs that a right score answers the wrong question. Each check has a bounded cost."""

import math
import random
import re
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from edalign.core.advice.hints import Hint
from edalign.core.alignment import Alignment, Span
from edalign.core.liftover import Locus, around_origin, on_reference, shared_start
from edalign.core.records.alphabets import reverse_complement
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
_MOST_WORDS, _ENOUGH_WORDS = 64, 3
_MOST_SCANNED_LETTERS = 200_000_000
_MOST_LISTED_WORDS = 100_000
_SEAM, _SEAM_STEP, _LEAST_PAST_ORIGIN = 300, 2, 4
_LONGEST_BRIDGE, _SHORTEST_INDEL = 10, 3


def is_convincing(alignment: Alignment) -> bool:
    """Whether most of the shorter sequence matches, which rules out chance."""
    share = alignment.matches / max(min(alignment.query.length, alignment.target.length), 1)
    return min(share, alignment.identity) >= 0.9 or (share >= 0.75 and has_long_match(alignment))


def has_long_match(alignment: Alignment) -> bool:
    """Whether it has a run of matches that chance gives to about one pair in a thousand."""
    longest = max((size for size, kind in alignment.operations if kind == "="), default=0)
    cells = max(alignment.query.length * alignment.target.length, 1)
    return longest >= math.log(1000 * cells, 4 if alignment.alphabet == "dna" else 15)


class StrandEvidence(NamedTuple):
    """How many of the words taken from a query occur in a target, on either strand."""

    same: int
    other: int
    scanned: int
    """The letters that were read to find out."""

    @property
    def favours_other(self) -> bool:
        return self.other >= _ENOUGH_WORDS * (self.same + 1)


def _word_size(target_length: int) -> int:
    return math.ceil(math.log(1000 * max(target_length, 1), 4))


@lru_cache(maxsize=256)
def _word_places(query_length: int, target_length: int) -> list[slice]:
    size = _word_size(target_length)
    most = min(_MOST_WORDS, _MOST_SCANNED_LETTERS // max(target_length, 1))
    starts = range(0, query_length - size + 1, max(size // 3, query_length // _MOST_WORDS))
    chosen = random.Random(0).sample(starts, min(most, len(starts)))
    return [slice(start, start + size) for start in chosen]


def compare_strands(query: str, target: str) -> StrandEvidence:
    """Look up words of `query` that are too long to occur by chance, until one strand wins."""
    query, target = query.replace("U", "T"), target.replace("U", "T")
    found = StrandEvidence(0, 0, 0)
    for word in map(query.__getitem__, _word_places(len(query), len(target))):
        if word.strip("ACGT") or "N" in word:
            continue
        found = StrandEvidence(
            same=found.same + (word in target),
            other=found.other + (reverse_complement(word) in target),
            scanned=found.scanned + 2 * len(target),
        )
        if found.same > _ENOUGH_WORDS or found.other > 4 * _ENOUGH_WORDS:
            break
    return found


def reversed_records(records: Sequence[Record]) -> list[Record]:
    """Return the records of a family that lie on the other strand than most of it does."""
    model = sorted(records, key=len)[len(records) // 2]
    mirrored = reverse_complement(model.reference)
    size = _word_size(len(mirrored))
    known: Container[str] = mirrored
    if len(mirrored) <= _MOST_LISTED_WORDS:
        known = {mirrored[start : start + size] for start in range(len(mirrored))}

    def is_reversed(letters: str) -> bool:
        """Most records have no word on the other strand, which is quick to see."""
        words = map(
            letters.replace("U", "T").__getitem__, _word_places(len(letters), len(mirrored))
        )
        has_word = any(map(known.__contains__, words))
        return has_word and compare_strands(letters, model.reference).favours_other

    if not any(is_reversed(record.reference) for record in records):
        return []
    alike, unlike = [model], []
    for record in records:
        if record is not model:
            evidence = compare_strands(record.reference, model.reference)
            if evidence.favours_other:
                unlike.append(record)
            elif evidence.same:
                alike.append(record)
    return unlike if len(unlike) <= len(alike) else alike


def crosses_origin(query: str, circle: str) -> bool:
    """Whether `query` has a word from the end of `circle` and, as far on, one from its start."""
    query, side = query.replace("U", "T"), min(_SEAM, len(circle) // 2)
    seam = (circle[len(circle) - side :] + circle[:side]).replace("U", "T")
    size = _word_size(len(query))
    before: list[tuple[int, int]] = []
    for start in range(0, len(seam) - size + 1, _SEAM_STEP):
        word = seam[start : start + size]
        if "N" in word or len(set(word)) < 3 or (place := query.find(word)) < 0:
            continue
        if start + _LEAST_PAST_ORIGIN <= side:
            before.append((start, place))
        if start + size - _LEAST_PAST_ORIGIN >= side and any(
            start - earlier >= size
            and abs(start - earlier - (place - there)) <= (start - earlier) / 2
            for earlier, there in before
        ):
            return True
    return False


class SplitIndel(NamedTuple):
    operations: tuple[tuple[int, str], ...]
    """Gaps of one kind with a few matches between them."""

    @property
    def kind(self) -> str:
        return self.operations[0][1]

    @property
    def length(self) -> int:
        return sum(size for size, _ in self.operations[::2])

    @property
    def gaps(self) -> int:
        return len(self.operations[::2])


def split_indels(alignment: Alignment) -> Iterator[SplitIndel]:
    """Yield each series of gaps that could be one gap, with every letter between still matched."""
    operations, (upper, lower) = alignment.operations, alignment.rows()
    column = first = 0
    while first < len(operations):
        last, kind = first, operations[first][1]
        while kind in "ID" and _is_bridged(operations[last + 1 : last + 3], kind):
            last += 2
        indel = SplitIndel(operations[first : last + 1])
        end = column + sum(size for size, _ in indel.operations)
        if last > first and indel.length >= _SHORTEST_INDEL:
            short, long = (upper, lower) if kind == "D" else (lower, upper)
            kept, whole = short[column:end].replace("-", ""), long[column:end]
            if shared_start(kept, whole) + shared_start(kept[::-1], whole[::-1]) >= len(kept):
                yield indel
        column, first = end, last + 1


def _is_bridged(following: Sequence[tuple[int, str]], gap: str) -> bool:
    kinds = "".join(kind for _, kind in following)
    return kinds == "=" + gap and following[0][0] <= _LONGEST_BRIDGE


class UnknownRun(NamedTuple):
    """A run of N, such as a scaffold's gap, that includes `position` of the first spelling."""

    record: Record
    position: int
    in_query: bool = False

    @property
    def locus(self) -> Locus:
        letters, place = self.record.reference, self.record.place
        start = len(letters[: self.position].rstrip(_UNKNOWNS))
        end = len(letters) - len(letters[self.position :].lstrip(_UNKNOWNS))
        return Locus(place.contig, place.start + start, place.start + end)

    def facts(self, subject: str) -> dict[str, object]:
        """Return those of `Hint.RUN_OF_N`. `subject` ends with its verb, as in "a hit rests"."""
        remedy = "mismatch" if self.in_query else "query"
        return {"subject": subject, "locus": self.locus, "remedy": remedy}

    def warning(self, subject: str) -> str:
        return Hint.RUN_OF_N.say(**self.facts(subject))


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
    start, end = on_reference(span.record, span.choices, span.start, span.end)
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
