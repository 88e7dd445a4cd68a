"""The sequences of one comparison, and the result that the readings of their pairs make."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from edalign.distance.measures import ByAlignment, ByCoverage, Pair, Reading
from edalign.distance.options import DistanceOptions
from edalign.distance.result import Distances, DistanceStats
from edalign.distance.trees import MOST_LEAVES, build_newick
from edalign.errors import InputError, OptionError
from edalign.progress import Monitor
from edalign.sequences.alphabets import resolve_alphabet
from edalign.sequences.record import Record

MOST_SEQUENCES = 5000


class Family:
    """Whoever runs `measure.read` on `measure.pairs()`, here or on a cluster, then `finish`es."""

    def __init__(self, records: Sequence[Record], options: DistanceOptions) -> None:
        _check_count(len(records), options.tree)
        self.names = _distinct([record.name for record in records])
        self._alphabet = resolve_alphabet(options.alphabet, *(r.letters for r in records))
        self._options = options = replace(options, alphabet=self._alphabet)
        kind = ByCoverage if options.measure == "coverage" else ByAlignment
        self.measure: ByAlignment | ByCoverage = kind(records, options)

    def finish(self, readings: Iterable[tuple[Pair, Reading]], monitor: Monitor) -> Distances:
        values = np.zeros((len(self.names), len(self.names)))
        peak_bytes, seconds, compile_seconds = 0, 0.0, 0.0
        for pair, reading in readings:
            values[pair] = reading.value
            peak_bytes = max(peak_bytes, reading.peak_bytes)
            seconds += reading.seconds
            compile_seconds += reading.compile_seconds
        matrix, tree = self.measure.matrix(values), self._options.tree
        return Distances(
            *(self.names, self._options.measure, tuple(map(tuple, matrix.tolist())), tree),
            newick=None if tree == "none" else build_newick(self.names, matrix, tree, monitor),
            alphabet=self._alphabet,
            min_length=self.measure.min_length,
            stats=DistanceStats(self.measure.count, peak_bytes, seconds, compile_seconds),
        )


def _check_count(count: int, tree: str) -> None:
    if count < 2:
        raise InputError(f"distances need at least two records, and there is {count or 'none'}")
    if count > MOST_SEQUENCES:
        raise InputError(f"a matrix holds at most {MOST_SEQUENCES:,} sequences; give fewer")
    if count > MOST_LEAVES and tree != "none":
        raise OptionError(
            f"a tree has at most {MOST_LEAVES} sequences, and there are {count:,}; choose the "
            "tree 'none', and give the matrix to a program for large trees"
        )


def _distinct(names: list[str]) -> tuple[str, ...]:
    """Number the later uses of a name, since the leaves of a tree are known by their names."""
    taken, chosen = set(names), dict[str, None]()
    for name in names:
        unique, number = name, 1
        while not unique or unique in chosen or (number > 1 and unique in taken):
            number += 1
            unique = f"{name}_{number}"
        chosen[unique] = None
    return tuple(chosen)
