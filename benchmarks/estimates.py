"""The forecast that the app's form shows, beside the time that the run then takes."""

from collections import deque
from collections.abc import Iterator
from typing import Any

from benchmarks.harness import Data, Measurement, Timing, race, slowdown
from benchmarks.inputs import random_dna, with_errors
from edalign import Record
from edalign.progress import Monitor
from edalign_tui.jobs.execution import Execution
from edalign_tui.jobs.job import Input, Job
from edalign_tui.jobs.kinds import load_kind


def _compare(work: str, command: str, *inputs: list[str], **options: Any) -> Measurement:
    kind = load_kind(command)
    given = {
        role: Input([Record(f"{role}{number}", one) for number, one in enumerate(sequences)])
        for role, sequences in zip(kind.roles, inputs, strict=True)
    }
    job = Job(command, given, kind.parameters(options))
    forecast = kind.estimate(job)
    assert forecast is not None

    def run() -> None:
        deque(Execution(job, None, Monitor(), lambda notice: None).rows, maxlen=0)

    (took,) = race({"took": run})
    return slowdown(f"`{command}`, {work}", took, Timing("forecast", forecast.seconds, None))


def _pieces(genome: str, count: int, length: int, rate: float = 0.01) -> list[str]:
    step = (len(genome) - length) // count
    return [with_errors(genome[n * step : n * step + length], rate, n) for n in range(count)]


def _family(count: int, length: int) -> list[str]:
    founder = random_dna(length, 1)
    return [with_errors(founder, 0.05, seed) for seed in range(count)]


def aligning(_: Data) -> Iterator[Measurement]:
    query, target = random_dna(60_000, 1), random_dna(60_000, 2)
    yield _compare("unrelated 60 kb", "align", [query], [target])
    yield _compare(
        "unrelated 10 kb, `branching`",
        "align",
        [query[:10_000]],
        [target[:10_000]],
        method="branching",
    )
    yield _compare(
        "300 by 300 of 150", "align", _pieces(query, 300, 150), _pieces(target, 300, 150)
    )
    yield _compare(
        "2,000 of 150 in 30 kb",
        "align",
        _pieces(target[:30_000], 2000, 150),
        [target[:30_000]],
        mode="infix",
    )


def covering(_: Data) -> Iterator[Measurement]:
    source = random_dna(4_000_000, 1)
    similar, unrelated = with_errors(source, 0.02, 2), random_dna(4_000_000, 3)
    yield _compare("similar 4 Mb", "cover", [source], [similar])
    yield _compare("unrelated 4 Mb", "cover", [source], [unrelated])
    short = [source[:500_000]], [similar[:500_000]]
    yield _compare("similar 500 kb, `bpgraph`", "cover", *short, method="bpgraph")
    yield _compare("the same, with a sweep of 13", "cover", *short, sweep="8:32:2")


def searching(_: Data) -> Iterator[Measurement]:
    text = random_dna(4_000_000, 1)
    for count, length, edits in (
        (1, 20, 0),
        (1, 20, 3),
        (500, 20, 0),
        (500, 20, 2),
        (50, 20, 4),
        (20, 150, 10),
    ):
        patterns, work = (
            _pieces(text, count, length, 0),
            f"{count} of {length} within {edits} in 4 Mb",
        )
        yield _compare(work, "search", patterns, [text], max_edits=edits)


def families(_: Data) -> Iterator[Measurement]:
    for count, length in (300, 250), (100, 1500), (8, 30_000):
        family, work = _family(count, length), f"{count} of {length:,}"
        yield _compare(work, "distances", family)
        yield _compare(f"{work}, by identity", "distances", family, measure="identity")
        yield _compare(f"{work}, by coverage", "distances", family, measure="coverage")
        yield _compare(work, "msa", family)


def mapping(_: Data) -> Iterator[Measurement]:
    genome = random_dna(4_000_000, 1)
    for count in 1000, 50_000:
        yield _compare(f"{count:,} of 150 in 4 Mb", "map", _pieces(genome, count, 150), [genome])


BENCHMARKS = (aligning, covering, searching, families, mapping)
