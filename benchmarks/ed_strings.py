"""Aligning to ED-strings, and making one from a reference and its VCF."""

import random
import subprocess
import sys
from collections.abc import Iterator

import edalign
from benchmarks.harness import Data, Measurement, agree, race, slowdown, speedup
from benchmarks.inputs import random_dna, with_errors
from benchmarks.peers import AFFINE, SCORINGS, ours


def read_among_variants(data: Data) -> Iterator[Measurement]:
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
        yield slowdown(f"10 kb read in 1 Mb of chr20, {gaps}", with_variants, alone)


def against_a_graph(_: Data) -> Iterator[Measurement]:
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
    yield speedup("8 kb against an ED-string of 160 groups", mine, third)


def two_pangenomes(data: Data) -> Iterator[Measurement]:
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
        yield slowdown(f"Clade 19A against BA.1, {gaps}", timings[0], timings[1])


def convert_vcf(data: Data) -> Iterator[Measurement]:
    reference, calls = data.path("vcf/vg/z.fa"), data.path("vcf/vg/z.vcf.gz")
    command = [sys.executable, "-m", "edalign_tui", "convert", reference, "--vcf", calls]
    library, process = race(
        {
            "edalign.read": lambda: next(edalign.read(reference, vcf=calls, notify=str)),
            "edalign convert": lambda: subprocess.run(command, capture_output=True, check=True),
        }
    )
    agree(str(library.result.sequence), process.result.stdout.decode().strip())
    work = "1 Mb with 28,998 variants to an ED-string, whole process"
    yield Measurement(work, f"{process}, {library}")


BENCHMARKS = (read_among_variants, against_a_graph, two_pangenomes, convert_vcf)
