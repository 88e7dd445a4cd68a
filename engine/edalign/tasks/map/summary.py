"""What a whole run of mapping comes to: its counts, and the depth along the reference."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from edalign.core.advice.hints import Hint
from edalign.core.columns.arrays import running_total
from edalign.core.fields import JsonFields
from edalign.core.sequences import Sequences
from edalign.tasks.map.result import Mappings
from edalign.text import labelled, percent, plural

_MOST_BINS = 1024
_MANY_UNMAPPED = 0.1


@dataclass
class MapSummary(JsonFields):
    reference_letters: int
    bin_letters: int
    covered: list[int]
    """The letters of reads in each bin of all records' first spellings, one after another."""
    reads: int = 0
    mapped: int = 0
    ties: int = 0
    with_alternatives: int = 0
    mates: int = 0
    proper: int = 0
    mode: str = "infix"

    @property
    def depth(self) -> float:
        return sum(self.covered) / max(self.reference_letters, 1)

    def depths(self) -> list[tuple[float, float]]:
        """Return where each bin starts, and its mean depth."""
        starts = range(0, self.reference_letters, self.bin_letters)
        sizes = (min(self.bin_letters, self.reference_letters - start) for start in starts)
        return [
            (start, covered / size)
            for start, size, covered in zip(starts, sizes, self.covered, strict=False)
        ]

    def figures(self) -> Iterator[tuple[str, str]]:
        yield "Reads", f"{self.reads:,}"
        for label, count, always in (
            ("Mapped", self.mapped, True),
            ("Below the floor", self.reads - self.mapped, True),
            ("Tied places", self.ties, True),
            ("Taking variants", self.with_alternatives, False),
            ("In proper pairs", self.proper, self.mates > 0),
        ):
            if count or always:
                yield label, f"{count:,} ({percent(count / max(self.reads, 1))})"
        yield "Mean depth", f"{self.depth:.3g}"

    def headline(self) -> str:
        return f"{self.mapped:,} of {plural(self.reads, 'read')} mapped"

    def advice(self) -> str | None:
        """Say what to do, if many reads fell below the floor."""
        if self.reads - self.mapped <= _MANY_UNMAPPED * self.reads:
            return None
        clip = "if they have adapters, give --mode local; " if self.mode == "infix" else ""
        return Hint.UNMAPPED.say(share=percent(1 - self.mapped / self.reads), clip=clip)

    def __str__(self) -> str:
        return "\n".join(labelled(self.figures(), 18))


class Summariser:
    def __init__(self, contigs: Sequences) -> None:
        self._starts = np.cumsum([0, *(len(record.reference) for record in contigs)])
        letters = int(self._starts[-1])
        size = letters // _MOST_BINS + 1
        self._edges = np.minimum(np.arange(0, letters + size, size), letters)
        self.summary = MapSummary(letters, size, [0] * (len(self._edges) - 1))

    def add(self, found: Mappings) -> None:
        summary, columns, mapped = self.summary, found.primary.columns, found.mapped
        summary.mode = found.table.shared["mode"]
        summary.reads += len(found)
        summary.mapped += int(mapped.sum())
        summary.ties += int((mapped & (columns["quality"] == 0)).sum())
        summary.with_alternatives += int(np.count_nonzero(columns["choices"].sizes))
        if "proper" in columns:
            summary.mates += len(found)
            summary.proper += int(columns["proper"].sum())
        # The letters of reads before an edge are those from the starts less those from the ends.
        before = np.zeros_like(self._edges)
        origins, past = self._starts[columns["target_index"]], found.overshoots()
        starts = np.append(origins + columns["position"], origins[past > 0])
        ends = np.append(origins + columns["reference_end"] - past, (origins + past)[past > 0])
        for places, sign in (np.sort(starts), 1), (np.sort(ends), -1):
            counts = np.searchsorted(places, self._edges)
            before += sign * (counts * self._edges - running_total(places)[counts])
        summary.covered = (summary.covered + np.diff(before)).tolist()
