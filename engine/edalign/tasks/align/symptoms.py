"""Signs that a right score answers the wrong question. Each check has a bounded cost."""

import math
import random
from collections.abc import Container, Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from statistics import mean, stdev
from typing import NamedTuple

from edalign.core.alignment import Alignment
from edalign.core.hits import Alignments
from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.dp.methods import METHODS
from edalign.dp.options import AlignOptions, PairingOptions
from edalign.io.write.projection import oriented_query
from edalign.progress import Monitor

SHORTEST_JUDGED = 20
"""A shorter sequence is taken in at a glance, and gets no hint."""

_MOST_WORDS, _ENOUGH_WORDS = 64, 3
_MOST_SCANNED_LETTERS = 200_000_000
_MOST_LISTED_WORDS = 100_000
_SHUFFLES, _DEVIATIONS = 8, 3
_PIECE = 500
_SEAM, _SEAM_STEP, _LEAST_PAST_ORIGIN = 300, 2, 4
_MOST_CELLS, _MOST_SECONDS = 20_000_000, 0.01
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


def is_quick(alignment: Alignment) -> bool:
    """Whether the pair can be aligned a few more times without the user noticing."""
    return alignment.query.length * alignment.target.length <= _quick_cells(alignment)


def _quick_cells(alignment: Alignment) -> int:
    return min(int(METHODS[alignment.method].cells_per_second * _MOST_SECONDS), _MOST_CELLS)


def realign(
    queries: list[str], target: str, options: AlignOptions, as_block: bool
) -> Sequence[Alignment]:
    """Align in the way that the run itself did, since the other way would have to be compiled."""
    from edalign.dp.pair import align_records
    from edalign.tasks.align.many import Batch

    across = Sequences.of(Record("query", query) for query in queries)
    down = Sequences.of([Record("target", target)])
    if not as_block:
        return [align_records(query, down[0], options, Monitor()) for query in across]
    table = Batch(across, down, options, PairingOptions()).align(Monitor(), strict=True)
    return Alignments(across, down, table)


def is_like_chance(alignment: Alignment, options: AlignOptions, as_block: bool) -> bool:
    """Whether shuffles of the query score about as well, which is the test of FASTA's PRSS.

    Of a long pair, a piece from the middle of the alignment is tested against its surroundings.
    """
    query, target = oriented_query(alignment), alignment.target.spelling
    # A circle that starts where the alignment does serves as a straight target.
    turned = alignment.target.start * options.circular
    target = target[turned:] + target[:turned]
    options = replace(options, score_only=True, circular=False)
    if not is_quick(alignment):
        query = _middle(alignment.rows()[0].replace("-", ""), _PIECE)
        reach = _quick_cells(alignment) // _PIECE // 2
        centre = (alignment.target.start + alignment.target.end) // 2 - turned
        target = target[max(centre - reach, 0) : centre + reach]
        options = replace(options, mode="local" if options.ends.local else "infix", free_ends=None)
    generator = random.Random(0)
    shuffles = ("".join(generator.sample(query, len(query))) for _ in range(_SHUFFLES))
    own, *scores = (one.score for one in realign([query, *shuffles], target, options, as_block))
    return own <= mean(scores) + _DEVIATIONS * stdev(scores)


def _middle(letters: str, size: int) -> str:
    start = max(len(letters) - size, 0) // 2
    return letters[start : start + size]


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
            if _shared_start(kept, whole) + _shared_start(kept[::-1], whole[::-1]) >= len(kept):
                yield indel
        column, first = end, last + 1


def _shared_start(short: str, long: str) -> int:
    return next((place for place, letter in enumerate(short) if letter != long[place]), len(short))


def _is_bridged(following: Sequence[tuple[int, str]], gap: str) -> bool:
    kinds = "".join(kind for _, kind in following)
    return kinds == "=" + gap and following[0][0] <= _LONGEST_BRIDGE
