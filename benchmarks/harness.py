"""What every benchmark uses: a registry of targets, fair timing, and checks that answers agree."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import edalign

_LEAST_ROUNDS, _MOST_ROUNDS, _SECONDS_PER_RACE = 2, 200, 1.5
_SECONDS_PER_TURN = 0.02
"""A short run is repeated within its turn, so that it is timed with warm caches."""


class Unavailable(Exception):
    """A benchmark lacks its data or its peer."""


@dataclass(frozen=True)
class Row:
    """One figure beside its goal, which is a floor or a ceiling; with neither, it is only shown."""

    work: str
    detail: str
    value: float
    unit: str = "x"
    at_least: float | None = None
    at_most: float | None = None

    @property
    def met(self) -> bool:
        too_low = self.at_least is not None and self.value < self.at_least
        return not too_low and (self.at_most is None or self.value <= self.at_most)


class Timing(NamedTuple):
    name: str
    seconds: float
    result: Any

    def __str__(self) -> str:
        time = f"{self.seconds:.2f} s" if self.seconds >= 1 else f"{self.seconds * 1000:.3g} ms"
        return f"{self.name} {time}"


class Data(NamedTuple):
    """The folder of public sequence files."""

    folder: Path

    def path(self, name: str) -> Path:
        if not (path := self.folder / name).exists():
            raise Unavailable(f"{name} is not under --data")
        return path

    def letters(self, name: str) -> str:
        return next(edalign.read(self.path(name))).letters


Benchmark = Callable[[Data], Iterator[Row]]
TARGETS: dict[str, Benchmark] = {}


def target(name: str) -> Callable[[Benchmark], Benchmark]:
    def register(benchmark: Benchmark) -> Benchmark:
        TARGETS[name] = benchmark
        return benchmark

    return register


def race(runners: dict[str, Callable[[], Any]]) -> list[Timing]:
    """Return each runner's best wall time. They take turns, so noise falls on all alike."""
    best = {name: Timing(name, float("inf"), None) for name in runners}
    began = perf_counter()
    for finished in range(_MOST_ROUNDS):
        if finished == 1:
            began = perf_counter()  # The first round may have compiled.
        if finished >= _LEAST_ROUNDS and perf_counter() - began > _SECONDS_PER_RACE:
            break
        for name, run in runners.items():
            turn = perf_counter()
            while (start := perf_counter()) - turn < _SECONDS_PER_TURN:
                result = run()
                best[name] = Timing(name, min(perf_counter() - start, best[name].seconds), result)
    return list(best.values())


def agree(*answers: Any) -> None:
    if any(answer != answers[0] for answer in answers):
        raise AssertionError(f"the answers differ: {answers}")


def speedup(work: str, ours: Timing, peer: Timing, at_least: float | None) -> Row:
    return Row(work, f"{ours}, {peer}", peer.seconds / ours.seconds, "x faster", at_least)


def slowdown(work: str, ours: Timing, base: Timing, at_most: float | None) -> Row:
    ratio = ours.seconds / base.seconds
    return Row(work, f"{ours}, {base}", ratio, "x the time", at_most=at_most)
