"""Elastic-degenerate strings: text in which some places offer several alternatives."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise, product

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Integers, running_total
from edalign.errors import InputError

Choices = tuple[tuple[int, int], ...]
"""Pairs of group and alternative, both from 0, wherever the alternative is not the first."""


@dataclass(frozen=True, eq=False, repr=False)
class EDString:
    """A run of segments, each one solid piece or a group of two or more alternatives.

    Build one with `from_segments`. It is held as arrays, so that a genome with a million variants
    is three objects: alternative k is `letters[bounds[k]:bounds[k + 1]]`, and segment s has the
    alternatives `firsts[s]` to `firsts[s + 1] - 1`. No two solid segments are adjacent.
    """

    letters: str
    bounds: Integers
    firsts: Integers

    @classmethod
    def from_segments(cls, segments: Iterable[str | Sequence[str]]) -> "EDString":
        """Join solid pieces and groups, as in `["ACG", ["CC", "T", ""], "GG"]`."""
        parts = ([segment] if isinstance(segment, str) else segment for segment in segments)
        pieces: list[str] = []
        firsts = [0]
        for is_group, run in groupby(parts, key=lambda part: len(part) > 1):
            if is_group:
                for group in run:
                    pieces.extend(group)
                    firsts.append(len(pieces))
            elif solid := "".join(part[0] for part in run if part):
                pieces.append(solid)
                firsts.append(len(pieces))
        letters = "".join(pieces)
        if not letters.isascii():
            raise InputError("an ED-string holds ASCII letters only")
        bounds = np.cumsum([0, *map(len, pieces)], dtype=np.int64)
        return cls(letters.upper(), bounds, np.array(firsts, np.int64))

    @cached_property
    def group_segments(self) -> NDArray[np.intp]:
        """The segment of each group."""
        return np.flatnonzero(np.diff(self.firsts) > 1)

    @property
    def group_count(self) -> int:
        return len(self.group_segments)

    def alternatives(self, segment: int) -> tuple[str, ...]:
        bounds = self.bounds[self.firsts[segment] : self.firsts[segment + 1] + 1].tolist()
        return tuple(self.letters[start:stop] for start, stop in pairwise(bounds))

    def segments(self) -> Iterator[tuple[str, ...]]:
        """Yield the alternatives of each segment; a solid segment has one."""
        bounds, firsts = self.bounds.tolist(), self.firsts.tolist()
        pieces = tuple(self.letters[start:stop] for start, stop in pairwise(bounds))
        return (pieces[first:stop] for first, stop in pairwise(firsts))

    def taken(self, choices: Choices = ()) -> Integers:
        """Return, for each segment, the index in `bounds` of the alternative that is taken."""
        taken = self.firsts[:-1].copy()
        if choices:
            groups, alternatives = np.array(choices).T
            taken[self.group_segments[groups]] += alternatives
        return taken

    def offsets(self, choices: Choices = ()) -> Integers:
        """Return where each segment starts in the spelling, and then the spelling's length."""
        taken = self.taken(choices)
        return running_total(self.bounds[taken + 1] - self.bounds[taken])

    def spell(self, choices: Choices = ()) -> str:
        """Return the spelling that takes `choices`, and the first alternative elsewhere."""
        taken = self.taken(choices)
        pieces = map(slice, self.bounds[taken].tolist(), self.bounds[taken + 1].tolist())
        return "".join(map(self.letters.__getitem__, pieces))

    def spellings(self) -> Iterator[str]:
        """Yield every spelling. Their number is the product of the groups' sizes."""
        return map("".join, product(*self.segments()))

    def __len__(self) -> int:
        """The number of letters, in all alternatives together."""
        return len(self.letters)

    def __str__(self) -> str:
        return "".join(
            part[0] if len(part) == 1 else "{" + ",".join(part) + "}" for part in self.segments()
        )

    def __repr__(self) -> str:
        if len(self) <= 60:
            return f"<EDString {self}>"
        return f"<EDString of {len(self):,} letters in {self.group_count:,} groups>"

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, EDString)
            and self.letters == other.letters
            and np.array_equal(self.bounds, other.bounds)
            and np.array_equal(self.firsts, other.firsts)
        )

    def __hash__(self) -> int:
        return hash(self.letters)
