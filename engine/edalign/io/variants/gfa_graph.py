"""A sequence graph as GFA describes it: segments, links between their ends, and named paths."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import NamedTuple

from edalign.core.records.alphabets import odd_letters, reverse_complement
from edalign.core.records.notices import quoted
from edalign.errors import InputError

Step = int
"""A segment on one strand: twice its number, plus 1 if it is reversed. `step ^ 1` turns it."""
Link = tuple[Step, Step]


class GraphSegment(NamedTuple):
    name: str
    letters: str | None
    """None if the file leaves them out."""
    line: int


class Overlap(NamedTuple):
    """How many letters the two segments of a link have in it. Indels make the two differ."""

    before: int = 0
    after: int = 0


class GraphPath(NamedTuple):
    name: str
    steps: Sequence[Step]
    line: int
    overlaps: Sequence[Overlap | None] = ()
    """Those that the path gives for itself, in place of its links'."""
    length: int | None = None
    """How many letters the file says that it has."""
    start: int = 0
    """Where it starts in the path that it was cut from."""


@dataclass
class SequenceGraph:
    source: str
    segments: list[GraphSegment] = field(default_factory=list)
    links: dict[Link, Overlap] = field(default_factory=dict)
    """Each link is here twice, once as it reads on each strand."""
    paths: list[GraphPath | InputError] = field(default_factory=list)
    """In the order of the file, with an error in place of each that cannot be read."""
    reference_samples: list[str] = field(default_factory=list)

    def add_link(self, before: Step, after: Step, overlap: Overlap) -> None:
        self.links[before, after] = overlap
        self.links[after ^ 1, before ^ 1] = Overlap(overlap.after, overlap.before)

    @property
    def has_overlaps(self) -> bool:
        return any(map(any, self.links.values()))

    def following(self) -> list[list[Step]]:
        """Return for each step those that its links lead to, in the order of the file."""
        following: list[list[Step]] = [[] for _ in range(2 * len(self.segments))]
        for before, after in sorted(self.links):
            following[before].append(after)
        return following

    def checked_paths(self) -> list[GraphPath]:
        """Return the paths, if each could be read and follows the links."""
        paths = []
        for path in self.paths:
            if isinstance(path, InputError):
                raise path
            if link := next(self.missing_links(path), None):
                before, after = map(self.label, link)
                cause = f"{quoted(path.name)} goes from {before} to {after}, and no link does"
                remedy = "add the L line, or leave out --graph"
                raise InputError(f"{cause}; {remedy}", self.source, path.line)
            paths.append(path)
        return paths

    def missing_links(self, path: GraphPath) -> Iterator[Link]:
        return (link for link in pairwise(path.steps) if link not in self.links)

    def letters(self, step: Step) -> str:
        letters = self.segments[step >> 1].letters
        if letters is None:
            raise self.fault(step, "has no sequence, only '*'; export the graph with its sequences")
        if step & 1 and odd_letters(letters.encode(), "dna"):
            raise self.fault(step, "is not DNA, so it cannot be reversed; check its orientation")
        return reverse_complement(letters) if step & 1 else letters

    def label(self, step: Step) -> str:
        return f"segment {quoted(self.segments[step >> 1].name)}"

    def fault(self, step: Step, cause: str) -> InputError:
        """Return the error of which `cause` completes "segment 'x' ..."."""
        return InputError(f"{self.label(step)} {cause}", self.source, self.segments[step >> 1].line)
