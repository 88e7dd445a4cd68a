"""`auto` on ordinary pairs and on short reads, against parasail and edlib."""

import random
from collections.abc import Iterator

import edalign
from benchmarks.harness import Data, Measurement, slowdown, speedup, traced_peak
from benchmarks.inputs import LET_60, MITOCHONDRIA, random_dna, with_errors
from benchmarks.peers import AFFINE, EDIT, SCORINGS, against, edlib_runners, ours, parasail_runners


def _against_parasail(
    data: Data, files: tuple[str, str], work: str, gaps: str, mode: str
) -> Measurement:
    query, target = map(data.letters, files)
    peers = parasail_runners([query], target, SCORINGS[gaps], mode)
    timings = against(ours(query, target, scoring=SCORINGS[gaps], mode=mode), peers)
    return speedup(f"{work}, {mode}, {gaps}", *timings)


def let_60(data: Data) -> Iterator[Measurement]:
    for gaps in SCORINGS:
        yield _against_parasail(data, LET_60, "let-60", gaps, "semiglobal")


def mitochondria(data: Data) -> Iterator[Measurement]:
    for mode in ("semiglobal", "local"):
        for gaps in SCORINGS:
            yield _against_parasail(data, MITOCHONDRIA, "Mitochondria", gaps, mode)


def unrelated_in_little_memory(_: Data) -> Iterator[Measurement]:
    query, target = random_dna(100_000, 1), random_dna(100_000, 2)
    run = ours(query, target, scoring=AFFINE, mode="global", max_memory="16M")
    peers = parasail_runners([query], target, AFFINE, "global", traced=False, widths=(32,))
    yield speedup("Unrelated 100 kb, global, affine, within 16 MiB", *against(run, peers))
    yield Measurement("The same", f"peak of all allocations {traced_peak(run) / 2**20:.3g} MiB")


def short_reads(_: Data) -> Iterator[Measurement]:
    rng, target = random.Random(1), random_dna(5000, 4)
    starts = [rng.randrange(4800) for _ in range(10_000)]
    reads = [with_errors(target[start : start + 170], 0.03, start)[:150] for start in starts]

    def run() -> int | float:
        return sum(
            edalign.align(read, target, mode="infix", scoring=AFFINE).score for read in reads
        )

    timings = against(run, parasail_runners(reads, target, AFFINE, "infix"))
    yield speedup("10,000 reads of 150 in 5 kb, affine, a call for each", *timings)


def one_tiny_pair(_: Data) -> Iterator[Measurement]:
    target = random_dna(100, 5)
    query = with_errors(target, 0.05, 5)
    run = ours(query, target, scoring=EDIT, mode="global")
    timings = against(run, edlib_runners(query, target))
    yield slowdown("100 letters, edit distance", *timings)


BENCHMARKS = (let_60, mitochondria, unrelated_in_little_memory, short_reads, one_tiny_pair)
