"""What every benchmark uses: fair timing, checks that answers agree, and the lines of a table."""

import tracemalloc
from collections.abc import Callable
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import edalign

_LEAST_ROUNDS, _MOST_ROUNDS, _SECONDS_PER_RACE = 2, 200, 1.5
_SECONDS_PER_TURN = 0.02
"""A short run is repeated within its turn, so that it is timed with warm caches."""


class Unavailable(Exception):
    """A benchmark lacks its data or its peer."""


class Measurement(NamedTuple):
    """One line of a table. A figure that is compared with nothing has no ratio."""

    work: str
    measured: str
    ratio: str = ""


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
        raise AssertionError(f"the answers differ: {answers!s:.400}")


def traced_peak(run: Callable[[], Any]) -> int:
    """Return the most bytes that `run` has allocated at once."""
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def speedup(work: str, ours: Timing, peer: Timing) -> Measurement:
    if ours.seconds > peer.seconds:
        return slowdown(work, ours, peer)
    return Measurement(work, f"{ours}, {peer}", f"{_times(peer.seconds / ours.seconds)} faster")


def slowdown(work: str, ours: Timing, base: Timing) -> Measurement:
    return Measurement(work, f"{ours}, {base}", f"{_times(ours.seconds / base.seconds)} the time")


def _times(ratio: float) -> str:
    return f"{ratio:,.0f}x" if ratio >= 100 else f"{ratio:.3g}x"
