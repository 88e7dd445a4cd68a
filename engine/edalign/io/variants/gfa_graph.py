"""A graph with what only its GFA file can tell: the lines of its parts, and what is wrong there."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from edalign.core.graph import Graph, Haplotype, Overlap, Step
from edalign.core.records.alphabets import odd_letters, reverse_complement
from edalign.core.records.notices import quoted
from edalign.errors import InputError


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
class GfaGraph:
    source: str
    graph: Graph
    lines: Sequence[int]
    """That of each segment."""
    unspelt: Set[int]
    """The segments whose letters the file leaves out."""
    reference_samples: Sequence[str] = ()
    paths: Sequence[GraphPath | InputError] = ()
    """In the order of the file, with an error in place of each that cannot be read."""

    def __post_init__(self) -> None:
        self.overlap = cache(self.graph.overlap)  # Many paths follow the same links.

    def with_paths(self, paths: Sequence[GraphPath | InputError]) -> "GfaGraph":
        """Those that could be read become the graph's haplotypes."""
        read = (path for path in paths if isinstance(path, GraphPath))
        haplotypes = [Haplotype(path.name, np.asarray(path.steps, np.int64)) for path in read]
        return replace(self, graph=replace(self.graph, haplotypes=haplotypes), paths=paths)

    @property
    def has_overlaps(self) -> bool:
        return self.graph.overlaps is not None

    def checked_paths(self) -> list[GraphPath]:
        """Return the paths, if each could be read and follows the links."""
        paths = []
        for path in self.paths:
            if isinstance(path, InputError):
                raise path
            if gap := self.missing_link(path):
                cause = f"{quoted(path.name)} {gap}; add the L line, or leave out --graph"
                raise InputError(cause, self.source, path.line)
            paths.append(path)
        return paths

    def missing_link(self, path: GraphPath) -> str | None:
        """Say where a path first takes a step that no link allows, if it does."""
        for link in pairwise(path.steps):
            if self.overlap(*link) is None:
                return f"goes from {' to '.join(map(self.label, link))}, and no link does"
        return None

    def offsets(self, path: GraphPath) -> list[int]:
        """Return where each step starts in the letters of a path, and then where the last ends."""
        return list(accumulate(map(len, map(self.letters, path.steps)), initial=path.start))

    def letters(self, step: Step) -> str:
        if step >> 1 in self.unspelt:
            raise self.fault(step, "has no sequence, only '*'; export the graph with its sequences")
        letters = self.graph.segment(step >> 1)
        if step & 1 and odd_letters(letters.encode(), "dna"):
            raise self.fault(step, "is not DNA, so it cannot be reversed; check its orientation")
        return reverse_complement(letters) if step & 1 else letters

    def label(self, step: Step) -> str:
        return f"segment {quoted(self.graph.names[step >> 1])}"

    def fault(self, step: Step, cause: str) -> InputError:
        """Return the error of which `cause` completes "segment 'x' ..."."""
        return InputError(f"{self.label(step)} {cause}", self.source, self.lines[step >> 1])
