"""`auto` against the specialists in similar sequences, and on threads and short reads."""

import random
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import edalign
from benchmarks.alignment import ours, random_dna, with_errors
from benchmarks.harness import Data, Row, agree, race, slowdown, speedup, target
from benchmarks.peers import (
    AFFINE,
    EDIT,
    WFA,
    against,
    edlib_runners,
    parasail_runners,
    wfa_runners,
)
from edalign.alignment.methods import tiled as auto
from edalign.alignment.methods.tiled.lower_bound import LowerBound

ORIGINALS = {
    "Phage": "pairs/phage/Enterobacteria_phage_1.fasta",
    "1 Mb": "pairs/chrom_1mb/Chromosome_2890043_3890042_0.fasta",
}
_PEAK_MEMORY = """
import sys, edalign
query, target = (next(edalign.read(path)) for path in sys.argv[1:])
edalign.align(query, target, scoring=edalign.Scoring(2, -4, -6, -2))
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def _files(name: str, percent: int) -> tuple[str, str]:
    return f"{ORIGINALS[name].rpartition('/')[0]}/mutated_{percent}_perc.fasta", ORIGINALS[name]


def _against_wfa(data: Data, name: str, percent: int, modes: tuple[str, ...], goal: float) -> Row:
    query, subject = map(data.letters, _files(name, percent))
    run = ours(query, subject, scoring=WFA, mode="global")
    timings = against(run, wfa_runners(query, subject, modes))
    return speedup(f"{name} at {percent}%, affine", *timings, goal)


@target("B1")
def edit_distance(data: Data) -> Iterator[Row]:
    for name in ORIGINALS:
        for percent in (99, 90):
            query, subject = map(data.letters, _files(name, percent))
            run = ours(query, subject, scoring=EDIT, mode="global")
            timings = against(run, edlib_runners(query, subject))
            yield speedup(f"{name} at {percent}%, edit distance", *timings, 1.5)


@target("B2")
def divergent_affine(data: Data) -> Iterator[Row]:
    yield _against_wfa(data, "Phage", 90, ("high", "biwfa"), 3)


@target("B3")
def close_affine(data: Data) -> Iterator[Row]:
    for name in ORIGINALS:
        yield _against_wfa(data, name, 99, ("high", "biwfa"), 1)


@target("B4")
def nearly_identical(data: Data) -> Iterator[Row]:
    query = data.letters("pairs/corona/sars-cov-2_BA.1.fa")
    subject = data.letters("pairs/corona/sars-cov-2_MN908947.3.fa")
    run = ours(query, subject, scoring=WFA, mode="global")
    timings = against(run, wfa_runners(query, subject, ("high", "biwfa")))
    yield slowdown("SARS-CoV-2 BA.1, affine", *timings, 4)


@target("B5")
def free_ends(data: Data) -> Iterator[Row]:
    files = _files("1 Mb", 99)
    pair = [data.letters(name) for name in files]
    free, fixed = race({m: ours(*pair, scoring=AFFINE, mode=m) for m in ("semiglobal", "global")})
    agree(free.result >= fixed.result, True)
    yield slowdown("1 Mb at 99%, affine", free, fixed, 2)
    command = [sys.executable, "-c", _PEAK_MEMORY, *(str(data.path(name)) for name in files)]
    kibibytes = int(subprocess.run(command, capture_output=True, check=True).stdout)
    yield Row("The same", "peak of the whole process", kibibytes * 1024 / 1e6, "MB", at_most=400)


@target("B6")
def threads_on_one_pair(data: Data) -> Iterator[Row]:
    pairs = {
        "Unrelated 100 kb": [random_dna(100_000, 1), random_dna(100_000, 2)],
        "Unrelated 400 kb": [random_dna(400_000, 1), random_dna(400_000, 2)],
        "1 Mb at 90%": [data.letters(name) for name in _files("1 Mb", 90)],
    }
    for work, pair in pairs.items():
        alone = ours(*pair, scoring=AFFINE, mode="global")
        two, one = race(
            {"2 threads": ours(*pair, scoring=AFFINE, mode="global", threads=2), "1 thread": alone}
        )
        agree(one.result, two.result)
        yield speedup(f"{work}, affine", two, one, 1.7)
    with ThreadPoolExecutor(2) as pool:
        together, in_turn = race(
            {
                "at once": lambda: [work.result() for work in [pool.submit(alone) for _ in "12"]],
                "in turn": lambda: [alone() for _ in "12"],
            }
        )
    yield speedup("The machine's limit: two separate runs", together, in_turn, None)


@target("B8")
def cost_of_skipping(_: Data) -> Iterator[Row]:
    """With nothing to skip, looking for a bound must be nearly free."""
    run = ours(random_dna(30_000, 1), random_dna(30_000, 2), scoring=AFFINE, mode="global")

    def blind() -> int | float:
        with patch.multiple(
            auto, find_lower_bound=lambda *_: LowerBound(), try_wfa=lambda *_, **__: None
        ):
            return run()

    looking, not_looking = race({"ours": run, "with no search for a bound": blind})
    agree(looking.result, not_looking.result)
    yield slowdown("Unrelated 30 kb, global, affine", looking, not_looking, 1.1)


@target("B7")
def short_reads(_: Data) -> Iterator[Row]:
    rng, subject = random.Random(1), random_dna(5000, 4)
    starts = [rng.randrange(4800) for _ in range(10_000)]
    reads = [with_errors(subject[start : start + 170], 0.03, start)[:150] for start in starts]

    def run() -> int | float:
        return sum(
            edalign.align(read, subject, mode="infix", scoring=AFFINE).score for read in reads
        )

    timings = against(run, parasail_runners(reads, subject, AFFINE, "infix"))
    yield speedup("10,000 reads of 150 in 5 kb, affine", *timings, 3)


@target("B9")
def one_tiny_pair(_: Data) -> Iterator[Row]:
    subject = random_dna(100, 5)
    query = with_errors(subject, 0.05, 5)
    run = ours(query, subject, scoring=EDIT, mode="global")
    timings = against(run, edlib_runners(query, subject))
    yield slowdown("100 letters, edit distance", *timings, None)
