"""The features that a query's changes lie in, and what they do to the proteins of those."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from edalign.core.liftover import shared_start
from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.features import Feature, Part
from edalign.core.records.record import Record
from edalign.tasks.align.differences.reading import MISSING, Change, Reading, as_bases


class Effect(NamedTuple):
    """What becomes of one protein. `change` is in HGVS notation, such as `D614G`."""

    feature: str
    change: str
    consequence: str


class _CodingEdit(NamedTuple):
    """`start:end` of a coding sequence gives way to `letters`, by the change of that `number`."""

    start: int
    end: int
    letters: str
    number: int

    @property
    def growth(self) -> int:
        return len(self.letters) - (self.end - self.start)


class Annotation:
    """The features of one record, with an index of their parts."""

    def __init__(self, record: Record) -> None:
        self._record = record
        parts = [
            (*part[:2], number)
            for number, feature in enumerate(record.features)
            for part in _joined(feature.parts)
        ]
        self._starts, self._ends, self._numbers = np.array(parts, np.int64).reshape(-1, 3).T
        self._coding: dict[Feature, CodingSequence] = {}

    def features_at(self, change: Change) -> list[Feature]:
        """Return those that hold a change or lie within it, the shortest first."""
        start, end = change.start, change.end
        features, length = self._record.features, self._record.place.length
        if start == end and start in (0, length):
            found = [one for one in features if _crosses_origin(one.parts, length)]
        else:
            numbers = self._numbers[(self._starts < end) & (start < self._ends)]
            found = [features[number] for number in dict.fromkeys(numbers.tolist())]
        return sorted(found, key=lambda one: sum(part.end - part.start for part in one.parts))

    def describe(self, reading: Reading, translates: bool) -> list[tuple[list[str], list[Effect]]]:
        """Return the names of the features of each change, and its effects."""
        described: list[tuple[list[str], list[Effect]]] = []
        within = defaultdict(list)
        for number, change in enumerate(reading.changes):
            features = self.features_at(change)
            described.append(([feature.name for feature in features], []))
            for feature in features:
                if translates and feature.genetic_code:
                    within[feature].append(number)
        for feature, numbers in within.items():
            if feature not in self._coding:
                self._coding[feature] = CodingSequence(feature, self._record)
            for number, effect in self._coding[feature].effects(reading, numbers):
                described[number][1].append(effect)
        return described


def _crosses_origin(parts: tuple[Part, ...], length: int) -> bool:
    pairs = (pair[::-1] if pair[0].reverse else pair for pair in pairwise(parts))
    return any(left.end == length and right.start == 0 for left, right in pairs)


def _joined(parts: tuple[Part, ...]) -> list[Part]:
    """Parts that follow each other with nothing between them are one."""
    joined: list[Part] = []
    for part in parts:
        if joined and joined[-1].reverse == part.reverse:
            left, right = (part, joined[-1]) if part.reverse else (joined[-1], part)
            if left.end == right.start:
                joined[-1] = Part(left.start, right.end, part.reverse)
                continue
        joined.append(part)
    return joined


class CodingSequence:
    """The letters of a CDS from its first whole codon on. Those outside a region are N."""

    def __init__(self, feature: Feature, record: Record) -> None:
        self._feature, self._parts = feature, _joined(feature.parts)
        self._contig_length, shift = record.place.length, record.place.start
        self._crosses_origin = _crosses_origin(feature.parts, self._contig_length)
        pieces, places = [], []
        for start, end, reverse in self._parts:
            known = record.reference[max(start - shift, 0) : max(end - shift, 0)]
            letters = as_bases(("N" * (min(shift, end) - start) + known).ljust(end - start, "N"))
            pieces.append(reverse_complement(letters) if reverse else letters)
            places.append(np.arange(start, end)[:: -1 if reverse else 1])
        self._letters = "".join(pieces)[feature.phase :]
        self._places = np.concatenate(places)[feature.phase :]
        self._codons, starts = _genetic_code(feature.genetic_code)
        self._has_start = not feature.phase and self._letters[:3] in starts
        self._protein = self._translate(self._letters)
        if self._has_start:
            self._protein = "M" + self._protein[1:]

    def _translate(self, letters: str) -> str:
        return "".join(self._codons[letters[at : at + 3]] for at in range(0, len(letters) - 2, 3))

    def effects(self, reading: Reading, numbers: list[int]) -> Iterator[tuple[int, Effect]]:
        """Changes in one codon have one effect. Any other is judged as if it were alone."""
        name, edits = self._feature.name, []
        for number in numbers:
            change = reading.changes[number]
            if not change.letters and all(
                change.start <= part.start and part.end <= change.end for part in self._parts
            ):
                yield number, Effect(name, "0", "cds_deleted")
            elif (inside := self._coding_edits(change, number)) is None:
                yield number, Effect(name, "?", "cds_boundary")
            else:
                edits += inside
        for group in _by_codon(sorted(edits)):
            if described := self._describe(group, reading):
                for number in {edit.number for edit in group}:
                    yield number, Effect(name, *described)

    def _coding_edits(self, change: Change, number: int) -> list[_CodingEdit] | None:
        """Return None if the change crosses the edge of a part, wherever in its repeat it lies."""
        edits, offset = [], -self._feature.phase
        for part in self._parts:
            if self._meets(change, part):
                step = min(max(part.start - change.start, 0), change.slack)
                start, end = change.start + step - part.start, change.end + step - part.start
                size, letters = part.end - part.start, change.letters
                if start < 0 or end > size:
                    return None
                if part.reverse:
                    start, end, letters = size - end, size - start, reverse_complement(letters)
                if offset + start >= 0:
                    edits.append(_CodingEdit(offset + start, offset + end, letters, number))
            offset += part.end - part.start
        return edits

    def _meets(self, change: Change, part: Part) -> bool:
        """An indel does not if it could just as well lie past the part, which it leaves whole."""
        crosses_origin = self._crosses_origin and part.end == self._contig_length
        if change.start == change.end == 0:
            return part.start == 0
        if change.start + change.slack >= part.end and not crosses_origin:
            return False
        return part.start < change.end

    def _describe(self, edits: list[_CodingEdit], reading: Reading) -> tuple[str, str] | None:
        """Return the change and its consequence, unless it lies past the last whole codon."""
        first, last = edits[0].start // 3, -(-max(edit.end for edit in edits) // 3)
        if first >= len(self._protein):
            return None
        letters = [
            "N" if reading.quality(range(place, place + 1)) == MISSING else letter
            for letter, place in zip(
                self._letters[3 * first : 3 * last],
                self._places[3 * first : 3 * last].tolist(),
                strict=True,
            )
        ]
        for edit in reversed(edits):
            letters[edit.start - 3 * first : edit.end - 3 * first] = edit.letters
        codons, old = "".join(letters), self._protein[first:]
        is_in_frame = sum(edit.growth for edit in edits) % 3 == 0
        if is_in_frame:
            new = self._translate(codons) + self._protein[last:]
        else:
            new = self._translate(codons + self._letters[3 * last :])
        if first == 0 and self._has_start:
            if (codons + self._letters[3 * last : 3 * last + 3])[:3] not in (
                self._letters[:3],
                "ATG",
            ):
                return "M1?", "start_lost"
            new = "M" + new[1:]
        if not is_in_frame:
            same = min(shared_start(old, new), len(old) - 1)
            ending = "*" if new[same : same + 1] == "*" != old[same] else "fs"
            return f"{old[same]}{first + same + 1}{ending}", "frameshift"
        if "X" in old[: last - first] + self._translate(codons):
            return f"{old[0]}{first + 1}?", "unknown"
        return _in_frame(self._protein, self._protein[:first] + new, first)


def _by_codon(edits: list[_CodingEdit]) -> Iterator[list[_CodingEdit]]:
    """Two halves of a deletion across a circle's origin belong together as well."""
    group: list[_CodingEdit] = []
    for edit in edits:
        if group:
            last = group[-1]
            shares_codon = edit.start // 3 < -(-last.end // 3)
            if not (shares_codon or (last.end == edit.start and last.growth and edit.growth)):
                yield group
                group = []
        group.append(edit)
    if group:
        yield group


def _in_frame(old: str, new: str, first: int) -> tuple[str, str]:
    """Compare two proteins that agree before `first`. As in HGVS, a change lies rightmost."""

    def residue(index: int) -> str:
        return f"{old[index]}{index + 1}"

    if old == new:
        return f"{residue(first)}=", "synonymous"
    start = first + shared_start(old[first:], new[first:])
    if start and old[start - 1] == "*" and start == len(old):
        return f"{residue(start - 1)}=", "synonymous"
    trail = shared_start(old[start:][::-1], new[start:][::-1])
    lost, gained = old[start : len(old) - trail], new[start : len(new) - trail]
    consequence = "inframe_deletion" if len(new) < len(old) else "inframe_insertion"
    consequence = "missense" if len(new) == len(old) else consequence
    if "*" in gained:
        gained = gained[: gained.index("*") + 1]
        consequence = consequence if "*" in lost else "stop_gained"
    elif "*" in lost:
        consequence = "stop_lost"
    if start < len(old) and (gained == "*" or len(lost) == len(gained) == 1):
        return residue(start) + gained, consequence
    if not lost:
        flanks = [residue(index) for index in (start - 1, start) if 0 <= index < len(old)]
        return f"{'_'.join(flanks)}ins{gained}", consequence
    place = residue(start) + (f"_{residue(start + len(lost) - 1)}" if len(lost) > 1 else "")
    return f"{place}del" + (f"ins{gained}" if gained else ""), consequence


@cache
def _genetic_code(number: int) -> tuple[dict[str, str], list[str]]:
    """Return the residue of every codon, which is X where an N leaves it open, and the starts."""
    from Bio.Data.CodonTable import unambiguous_dna_by_id

    table, codons = unambiguous_dna_by_id[number], {}
    for codon in product("ACGTN", repeat=3):
        spellings = product(*("ACGT" if base == "N" else base for base in codon))
        residues = {table.forward_table.get("".join(one), "*") for one in spellings}
        codons["".join(codon)] = residues.pop() if len(residues) == 1 else "X"
    return codons, table.start_codons
