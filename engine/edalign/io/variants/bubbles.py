"""The ED-strings of a sequence graph, one for each component that is a chain of bubbles.

The spellings are those of the walks from a segment that no link enters to one that no link leaves.
The segments are put in topological order, and the order is cut wherever each link that crosses the
cut could be exchanged for any other: what a walk does before it then has no bearing on what it can
do after. The walks between two cuts are the alternatives of one group. Unlike a search for segments
that all walks share, this also parts groups that are adjacent.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from edalign.core.graph import Step
from edalign.core.records.edstring import EDString
from edalign.core.records.notation import simplest
from edalign.core.records.notices import Notices, quoted
from edalign.core.records.record import Record
from edalign.errors import InputError
from edalign.io.variants.apply import MAX_GROUP_LETTERS
from edalign.io.variants.clusters import MAX_COMBINATIONS
from edalign.io.variants.gfa_graph import GfaGraph, GraphPath
from edalign.text import format_size, plural

_START, _END = -1, -2
"""Two steps without letters, with which every walk begins and ends."""


class Bubble(NamedTuple):
    """The steps between two cuts, in topological order, and those at which walks enter them."""

    steps: list[Step]
    entries: list[Step]


class _NoChainError(Exception):
    def __init__(self, steps: list[Step], cause: str) -> None:
        """`cause` is said of the first of the steps that are at fault."""
        self.steps, self.cause = steps, cause


class Components:
    """The connected parts of a graph. Each is named after its reference, the first path in it."""

    def __init__(self, gfa: GfaGraph, notices: Notices, limit: int) -> None:
        """`limit` is for the letters of all components together."""
        self._gfa, self._notices = gfa, notices
        self._following = list(map(gfa.graph.following, range(2 * gfa.graph.segment_count)))
        self._limit = self._room = limit

    def records(self, file_name: str) -> Iterator[Record | InputError]:
        """Yield each one's record, or why it has none. One with no path is named after the file."""
        paths = sorted(self._gfa.checked_paths(), key=self._is_sample)
        seen: set[int] = set()
        starts: list[tuple[Step, GraphPath | None]] = [(p.steps[0], p) for p in paths]
        starts += [(2 * number, None) for number in range(self._gfa.graph.segment_count)]
        unnamed = 0
        for start, reference in starts:
            if start >> 1 in seen:
                continue
            steps = self._connected(start)
            seen.update(step >> 1 for step in steps)
            if reference is None:
                unnamed += 1
                if 2 * sum(step & 1 for step in steps) > len(steps):
                    steps = {step ^ 1 for step in steps}
            alone = len(steps) == self._gfa.graph.segment_count
            name = file_name if alone else f"{file_name}_{unnamed}"
            try:
                yield self._record(reference.name if reference else name, steps, reference)
            except InputError as error:
                yield error

    def along(self, path: GraphPath) -> Record:
        """Return the component of one path, with that path as its reference."""
        return self._record(path.name, self._connected(path.steps[0]), path)

    def _is_sample(self, path: GraphPath) -> bool:
        return path.name.partition("#")[0] not in self._gfa.reference_samples

    def _preceding(self, step: Step) -> list[Step]:
        return [other ^ 1 for other in self._following[step ^ 1]]

    def _connected(self, start: Step) -> set[Step]:
        """Return a step for each segment of a component, on the strand on which it is first met."""
        steps, waiting = {start}, [start]
        for step in waiting:
            for other in self._following[step] + self._preceding(step):
                if other not in steps and other ^ 1 not in steps:
                    steps.add(other)
                    waiting.append(other)
        return steps

    def _record(self, name: str, steps: set[Step], reference: GraphPath | None) -> Record:
        try:
            return self._chain(name, steps, reference)
        except _NoChainError as error:
            raise self._explained(error, reference) from None

    def _chain(self, name: str, steps: set[Step], reference: GraphPath | None) -> Record:
        order = self._in_order(steps)
        following = {step: self._following[step] or [_END] for step in order}
        following[_START] = [step for step in order if not self._following[step ^ 1]]
        letters = {step: self._own_letters(step) for step in order}
        first_walk = self._first_walk(reference, order[0])
        groups = []
        for bubble in _bubbles(order, following):
            self._check_size(bubble, following, letters)
            first = "".join([letters[step] for step in bubble.steps if step in first_walk])
            groups.append(list(dict.fromkeys([first, *_spell(bubble, following, letters)])))
        sequence = simplest(EDString.from_segments(groups))
        return Record(name, sequence, plural(len(order), "segment"))

    def _in_order(self, steps: set[Step]) -> list[Step]:
        """Sort the steps as Kahn does, and otherwise in the order of the file."""
        for step in sorted(steps):
            for other in self._following[step] + self._preceding(step):
                if other not in steps:
                    raise _NoChainError([other, step], "is on both strands, as in an inversion")
        unmet = {step: len(self._following[step ^ 1]) for step in steps}
        order, ready = [], sorted(step for step in steps if not unmet[step])
        while ready:
            order.append(heappop(ready))
            for other in self._following[order[-1]]:
                unmet[other] -= 1
                if not unmet[other]:
                    heappush(ready, other)
        if len(order) == len(steps):
            return order
        # Each step that is left has another before it, so going back must come round.
        step, passed = min(filter(unmet.get, steps)), dict[Step, int]()
        while step not in passed:
            passed[step] = len(passed)
            step = next(filter(unmet.get, self._preceding(step)))
        raise _NoChainError(
            [*passed][passed[step] :], "lies on a cycle, as in a repeat or a circle"
        )

    def _own_letters(self, step: Step) -> str:
        """Return the letters of a step that do not repeat the end of the one before it."""
        if not self._gfa.has_overlaps:
            return self._gfa.letters(step)
        links = (self._gfa.overlap(other, step) for other in self._preceding(step))
        overlaps = {overlap.after for overlap in links if overlap}
        if len(overlaps) > 1:
            raise self._gfa.fault(
                step,
                f"overlaps one neighbour by {min(overlaps):,} and another by {max(overlaps):,}; "
                "remove the overlaps with a tool such as GetBlunted, or leave out --graph",
            )
        return self._gfa.letters(step)[max(overlaps, default=0) :]

    def _first_walk(self, reference: GraphPath | None, first: Step) -> set[Step]:
        """Return the steps of the reference, and any more that it takes to reach both ends."""
        steps = reference.steps if reference else [first]
        walk, start, end = set(steps), steps[0], steps[-1]
        while before := self._preceding(start):
            walk.add(start := before[0])
        while after := self._following[end]:
            walk.add(end := after[0])
        if reference and len(walk) > len(steps):
            self._notices.add(
                f"{quoted(reference.name)} does not span its graph, so positions are on a longer "
                f"walk, from {self._gfa.label(start)}; name another path as the region",
                reference.line,
                "references that do not span their graphs",
            )
        return walk

    def _check_size(
        self, bubble: Bubble, following: dict[Step, list[Step]], letters: dict[Step, str]
    ) -> None:
        """Count the walks through a bubble and their letters, before any is spelt."""
        onward: dict[Step, tuple[int, int]] = {}

        def total(steps: Sequence[Step]) -> tuple[int, int]:
            inside = [onward[step] for step in steps if step in onward]
            leaves = len(inside) < len(steps)
            return leaves + sum(walks for walks, _ in inside), sum(size for _, size in inside)

        for step in reversed(bubble.steps):
            walks, size = total(following[step])
            walks = min(walks, MAX_COMBINATIONS + 1)
            onward[step] = walks, size + walks * len(letters[step])
        walks, size = total(bubble.entries)
        if walks > MAX_COMBINATIONS or (walks > 1 and size > MAX_GROUP_LETTERS):
            excess = f"{MAX_COMBINATIONS:,} walks"
            excess = excess if walks > MAX_COMBINATIONS else f"{MAX_GROUP_LETTERS:,} letters"
            raise _NoChainError(
                bubble.steps,
                f"begins a tangle of {plural(len(bubble.steps), 'segment')} with over {excess}",
            )
        self._room -= size
        if self._room < 0:
            cause = f"its bubbles spell more than {format_size(self._limit)}; raise --max-input"
            raise InputError(cause, self._gfa.source)

    def _explained(self, error: _NoChainError, reference: GraphPath | None) -> InputError:
        """Say where on the reference the fault lies, so that a region can avoid it."""
        place, remedy = "", f"leave out --graph to read its {'paths' if reference else 'segments'}"
        if reference and not self._gfa.has_overlaps:
            offsets, faulty = self._gfa.offsets(reference), {s >> 1 for s in error.steps}
            if on := [index for index, step in enumerate(reference.steps) if step >> 1 in faulty]:
                start, end = offsets[on[0]], offsets[on[-1] + 1]
                place = f" at {start + 1}-{end} of {quoted(reference.name)}"
            remedy = f"choose a part with --region PATH:START-END, or {remedy}"
        cause = f"{error.cause}, so the graph is no chain of bubbles{place}; {remedy}"
        return self._gfa.fault(error.steps[0], cause)


def _bubbles(order: list[Step], following: dict[Step, list[Step]]) -> Iterator[Bubble]:
    """Cut the order wherever the links that cross join all of their tails to all of their heads."""
    tails = {_START: len(following[_START])}  # With the number of crossing links of each.
    heads = defaultdict(list, {step: [_START] for step in following[_START]})
    crossing, bubble = tails[_START], Bubble([], following[_START])
    for step in order:
        for tail in heads.pop(step):
            crossing -= 1
            tails[tail] -= 1
            if not tails[tail]:
                del tails[tail]
        for head in following[step]:
            heads[head].append(step)
        tails[step] = len(following[step])
        crossing += tails[step]
        bubble.steps.append(step)
        if crossing == len(tails) * len(heads):
            yield bubble
            bubble = Bubble([], following[step])


def _spell(
    bubble: Bubble, following: dict[Step, list[Step]], letters: dict[Step, str]
) -> Iterator[str]:
    """Yield the letters of each walk through a bubble. A link that passes it by spells nothing."""
    inside, pieces = set(bubble.steps), list[str]()

    def turns(steps: list[Step]) -> list[tuple[Step, int]]:
        """All links that leave the bubble count as one, which is taken last."""
        own = [step for step in steps if step in inside]
        return [(step, len(pieces)) for step in [_END] * (len(own) < len(steps)) + own[::-1]]

    waiting = turns(bubble.entries)
    while waiting:
        step, depth = waiting.pop()
        del pieces[depth:]
        if step == _END:
            yield "".join(pieces)
        else:
            pieces.append(letters[step])
            waiting += turns(following[step])
