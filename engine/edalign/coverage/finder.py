"""The indexes of one source. Each is built when it is first needed, and then kept."""

from threading import Lock
from typing import NamedTuple

from edalign.coverage.codes import SOURCE_BREAK, Codes, encode, letter_count, opposite
from edalign.coverage.graph import Graph, build_graph
from edalign.coverage.graph_matches import graph_matches
from edalign.coverage.greedy import merge_strands
from edalign.coverage.seed_matches import seed_matches
from edalign.coverage.seeds import Seeds, build_seeds
from edalign.coverage.slices import Rows, no_rows
from edalign.coverage.source import Source
from edalign.progress import Monitor


class Matches(NamedTuple):
    rows: Rows
    peak_bytes: int = 0


class Finder:
    """Finds the matches of a target in the source.

    Seeds are by far the fastest. Where they would hit too often, because the length is short or
    the source repetitive, the BpGraph takes over. Both give the same matches at the same places.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._text = encode([r.letters for r in source.records], source.alphabet, SOURCE_BREAK)
        self._shortest_seeded = source.length_to_spell(source.length)
        self._credits = [source.length // 2 + 4096] * 2  # One for each strand.
        self._seeds: Seeds | None = None
        self._graphs: dict[bool, Graph] = {}
        self._building = Lock()

    @property
    def nbytes(self) -> int:
        texts = self._text.nbytes * (1 + (True in self._graphs))
        return texts + sum(part.nbytes for part in (self._seeds, *self._graphs.values()) if part)

    def graphs(self, monitor: Monitor) -> tuple[Graph, Graph]:
        """Return the BpGraphs of the source and of its opposite."""
        return self._graph(monitor), self._graph(monitor, reverse=True)

    def _graph(self, monitor: Monitor, *, reverse: bool = False) -> Graph:
        with self._building:
            if reverse not in self._graphs:
                text = opposite(self._text, self._source.alphabet) if reverse else self._text
                self._graphs[reverse] = build_graph(text, monitor)
            return self._graphs[reverse]

    def matches(self, strands: list[Codes], min_length: int, monitor: Monitor) -> Matches:
        """Return the maximal matches of a target and, if it is given too, of its opposite."""
        found = [self._on_strand(*strand, min_length, monitor) for strand in enumerate(strands)]
        direct, reverse = [*found, no_rows()][:2]
        rows = merge_strands(direct, reverse, letter_count(strands[0]))
        return Matches(rows, direct.nbytes + reverse.nbytes + rows.nbytes)

    def longest(self, strands: list[Codes], below: int, monitor: Monitor) -> Matches:
        """Return some matches, the longest among them, when it is known that none has `below`."""
        matches, size = Matches(no_rows()), letter_count(strands[0])
        # Unrelated sequences share about log_d(n * m) letters, so the first try nearly always does.
        likely = self._source.length_to_spell(self._source.length * size) - 3
        for length in (max(likely, self._shortest_seeded), self._shortest_seeded, 1):
            if length < below and size and not len(matches.rows):
                matches, below = self.matches(strands, length, monitor), length
        return matches

    def _on_strand(self, strand: int, target: Codes, min_length: int, monitor: Monitor) -> Rows:
        if min_length >= self._shortest_seeded and (credit := self._credits[strand]) >= 0:
            seeds = self._seeds_for(min_length, monitor)
            rows, credit = seed_matches(seeds, target, min_length, credit, monitor)
            self._credits[strand] = credit
            if credit >= 0:
                return rows
        return graph_matches(self._graph(monitor), target, min_length, monitor)

    def _seeds_for(self, min_length: int, monitor: Monitor) -> Seeds:
        """A table serves every length from its own upwards, so only the densest so far is kept."""
        with self._building:
            if self._seeds is None or self._seeds.min_length > min_length:
                self._seeds = None
                rare_width = self._source.length_to_spell(32 * self._source.length)
                self._seeds = build_seeds(self._text, min_length, rare_width, monitor)
            return self._seeds
