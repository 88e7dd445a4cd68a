"""`auto` against the general aligners."""

import random
import tracemalloc
from collections.abc import Iterator
from typing import Any

import edalign
from benchmarks.harness import Data, Row, agree, race, slowdown, speedup, target
from benchmarks.peers import AFFINE, LINEAR, Runner, against, parasail_runners

LET_60 = "thesis/let-60_N2.txt", "thesis/let-60_CB4856.txt"
MITOCHONDRIA = "pairs/mito/MT-orang.fa", "pairs/mito/MT-human.fa"
SCORINGS = {"linear": LINEAR, "affine": AFFINE}


def ours(query: Any, subject: Any, **options: Any) -> Runner:
    return lambda: edalign.align(query, subject, **options).score


def random_dna(length: int, seed: int) -> str:
    return "".join(random.Random(seed).choices("ACGT", k=length))


def with_errors(letters: str, rate: float, seed: int) -> str:
    """Substitute, double or drop about `rate` of the letters."""
    rng = random.Random(seed)
    return "".join(
        rng.choice([*"ACGT".replace(letter, ""), letter * 2, ""]) if rng.random() < rate else letter
        for letter in letters
    )


def _against_parasail(
    data: Data, files: tuple[str, str], work: str, gaps: str, mode: str, goal: float
) -> Row:
    query, subject = map(data.letters, files)
    peers = parasail_runners([query], subject, SCORINGS[gaps], mode)
    timings = against(ours(query, subject, scoring=SCORINGS[gaps], mode=mode), peers)
    return speedup(f"{work}, {mode}, {gaps}", *timings, goal)


@target("A1")
def let_60_linear(data: Data) -> Iterator[Row]:
    yield _against_parasail(data, LET_60, "let-60", "linear", "semiglobal", 3)


@target("A2")
def let_60_affine(data: Data) -> Iterator[Row]:
    yield _against_parasail(data, LET_60, "let-60", "affine", "semiglobal", 2.5)


@target("A3")
def mitochondria(data: Data) -> Iterator[Row]:
    for mode in ("semiglobal", "local"):
        for gaps in SCORINGS:
            yield _against_parasail(data, MITOCHONDRIA, "Mitochondria", gaps, mode, 12)


@target("A4")
def unrelated_in_little_memory(_: Data) -> Iterator[Row]:
    query, subject = random_dna(100_000, 1), random_dna(100_000, 2)
    run = ours(query, subject, scoring=AFFINE, mode="global", max_memory="16M")
    peers = parasail_runners([query], subject, AFFINE, "global", traced=False, widths=(32,))
    yield speedup("Unrelated 100 kb, global, affine, 16M", *against(run, peers), 3)
    tracemalloc.start()
    run()
    peak = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    yield Row("The same", "peak of all allocations", peak, "MiB", at_most=16)


@target("A5")
def read_among_variants(data: Data) -> Iterator[Row]:
    solid = next(edalign.read(data.path("vcf/vg/z.fa")))
    elastic = next(
        edalign.read(
            data.path("vcf/vg/z.fa"), vcf=data.path("vcf/vg/z.vcf.gz"), notify=lambda _: None
        )
    )
    read = with_errors(solid.letters[500_000:510_000], 0.05, 1)
    for gaps, scoring in SCORINGS.items():
        with_variants, alone = race(
            {
                "with variants": ours(read, elastic, mode="infix", scoring=scoring),
                "without": ours(read, solid, mode="infix", scoring=scoring),
            }
        )
        agree(with_variants.result >= alone.result, True)
        yield slowdown(f"10 kb read in 1 Mb of chr20, {gaps}", with_variants, alone, 1.5)


@target("A6")
def against_a_graph(_: Data) -> Iterator[Row]:
    """abPOA cannot be handed a graph, so its time is what a third sequence adds to two."""
    import pyabpoa

    rng, reference = random.Random(1), random_dna(8000, 3)
    segments: list[str | list[str]] = []
    for start in range(0, len(reference), 50):
        letter = reference[start + 49]
        other = rng.choice([*"ACGT".replace(letter, ""), letter + "GA", ""])
        segments += [reference[start : start + 49], [letter, other]]
    elastic = edalign.EDString.from_segments(segments)
    second = elastic.spell(tuple((group, 1) for group in range(elastic.group_count)))
    read = with_errors(reference, 0.05, 2)
    peer = pyabpoa.msa_aligner(
        aln_mode="g", match=2, mismatch=4, gap_open1=4, gap_ext1=2, gap_open2=0, extra_b=-1
    )
    mine, three, two = race(
        {
            "ours": ours(read, elastic, mode="global", scoring=AFFINE),
            "abPOA unbanded": lambda: peer.msa([reference, second, read], False, True),
            "two": lambda: peer.msa([reference, second], False, True),
        }
    )
    # abPOA's binding reports no score, so ours is checked against the full matrix.
    agree(mine.result, ours(read, elastic, mode="global", scoring=AFFINE, method="matrix")())
    third = three._replace(seconds=three.seconds - two.seconds)
    yield speedup("8 kb against an ED-string of 160 groups", mine, third, 30)


@target("E1")
def two_pangenomes(data: Data) -> Iterator[Row]:
    files = "msa/sars-cov-2_19A.msa", "msa/sars-cov-2_21K_BA.1.msa"
    first, second = (next(edalign.read(data.path(name), msa=True)) for name in files)
    solid = random_dna(30_000, 1), random_dna(30_000, 2)
    for gaps, scoring in SCORINGS.items():
        timings = race(
            {
                "ED-strings": ours(first, second, scoring=scoring),
                "unrelated solid pair": ours(*solid, scoring=scoring),
            }
        )
        yield slowdown(f"Clade 19A against BA.1, {gaps}", timings[0], timings[1], 3)
