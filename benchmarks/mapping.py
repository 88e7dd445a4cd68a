"""`edalign map` against minimap2 and on two threads, as whole processes from FASTQ to SAM."""

import filecmp
import random
import re
import subprocess
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np

import edalign
from benchmarks.harness import Data, Measurement, Timing, agree, race, slowdown, speedup
from benchmarks.inputs import genome
from benchmarks.processes import peak_bytes, require_program
from edalign.core.records.alphabets import reverse_complement
from edalign.text import percent

_LENGTH, _READS, _ERRORS = 150, 500_000, 0.005


@contextmanager
def _scratch() -> Iterator[Path]:
    with TemporaryDirectory() as folder:
        yield Path(folder)


def _write_fasta(path: Path, letters: str) -> Path:
    path.write_text(f">reference\n{letters}\n")
    return path


def _write_reads(path: Path, sources: Sequence[str], count: int) -> Path:
    """Draw reads from both strands of the sources, and substitute some of their letters."""
    rng, errors = random.Random(1), np.random.default_rng(1).binomial(_LENGTH, _ERRORS, count)
    with path.open("w") as out:
        for number, wrong in enumerate(errors.tolist()):
            source = rng.choice(sources)
            read = source[(start := rng.randrange(len(source) - _LENGTH)) : start + _LENGTH]
            for place in rng.sample(range(_LENGTH), wrong):
                other = rng.choice("ACGT".replace(read[place], ""))
                read = read[:place] + other + read[place + 1 :]
            read = reverse_complement(read) if number % 2 else read
            out.write(f"@read{number}\n{read}\n+\n{'I' * _LENGTH}\n")
    return path


def _ours(reads: Path, *words: object) -> int:
    """Return the peak of memory, in bytes."""
    files = "--output", reads.with_name("ours.sam"), "--db", reads.with_name("history.db")
    return peak_bytes("map", reads, *words, *files)


def _minimap2(reads: Path, reference: Path) -> Path:
    require_program("minimap2")
    out = reads.with_name("minimap2.sam")
    command = ["minimap2", "-ax", "sr", "-t", "1", "--eqx", "-o", out, reference, reads]
    subprocess.run(command, check=True, capture_output=True)
    return out


def _primary_lines(path: Path) -> Iterator[list[str]]:
    with path.open() as lines:
        records = (line.split("\t") for line in lines if line[0] != "@")
        yield from (fields for fields in records if int(fields[1]) < 256)


def _mapped_share(path: Path) -> str:
    return percent(float(np.mean([fields[2] != "*" for fields in _primary_lines(path)])))


def _against_minimap2(work: str, reference: str, source: str) -> Iterator[Measurement]:
    with _scratch() as folder:
        fasta = _write_fasta(folder / "reference.fa", reference)
        reads = _write_reads(folder / "reads.fq", [source], _READS)
        runners: dict[str, Callable[[], object]] = {
            "ours": partial(_ours, reads, fasta),
            "minimap2": partial(_minimap2, reads, fasta),
        }
        yield speedup(work, *race(runners))
        shares = (f"{name} {_mapped_share(folder / f'{name}.sam')}" for name in runners)
        yield Measurement("The same", "mapped: " + ", ".join(shares))


def same_strain(_: Data) -> Iterator[Measurement]:
    letters = genome("E.Coli", "MG1655-K12")
    return _against_minimap2("500,000 reads of 150 in E. coli", letters, letters)


def two_threads(_: Data) -> Iterator[Measurement]:
    letters = genome("E.Coli", "MG1655-K12")
    with _scratch() as folder:
        fasta = _write_fasta(folder / "reference.fa", letters)
        reads = _write_reads(folder / "reads.fq", [letters], _READS)
        _ours(_write_reads(folder / "first.fq", [letters], 1), fasta)
        before = (history := folder / "history.db").read_bytes()

        def run(threads: int) -> Path:
            history.write_bytes(before)  # It holds none of these reads.
            _ours(reads, fasta, "--threads", threads)
            return (folder / "ours.sam").replace(folder / f"{threads}.sam")

        two, one = race({"2 threads": partial(run, 2), "1 thread": partial(run, 1)})
        agree(filecmp.cmp(one.result, two.result, shallow=False), True)
    yield speedup("500,000 reads of 150 in E. coli, on two threads", two, one)


def other_strain(_: Data) -> Iterator[Measurement]:
    strains = genome("H.Pylori", "G27"), genome("H.Pylori", "ELS37")
    return _against_minimap2("500,000 reads of H. pylori ELS37 in G27", *strains)


def _haplotypes(pangenome: edalign.Record) -> list[tuple[tuple[int, int], ...]]:
    """Return the choices of two haplotypes, each of which takes a tenth of the groups' variants."""
    rng, groups = random.Random(2), pangenome.origin.variants
    return [
        tuple((g, rng.randrange(1, len(one))) for g, one in enumerate(groups) if rng.random() < 0.1)
        for _ in range(2)
    ]


def _pangenome(data: Data) -> tuple[Path, Path, edalign.Record]:
    fasta, vcf = data.path("vcf/vg/z.fa"), data.path("vcf/vg/z.vcf.gz")
    return fasta, vcf, next(edalign.read(fasta, vcf=vcf, notify=lambda notice: None))


def with_variants(data: Data) -> Iterator[Measurement]:
    fasta, vcf, pangenome = _pangenome(data)
    with _scratch() as folder:
        sources = list(map(pangenome.spell, _haplotypes(pangenome)))
        reads = _write_reads(folder / "reads.fq", sources, _READS)
        timings = race(
            {
                "with variants": partial(_ours, reads, fasta, "--vcf", vcf),
                "without": partial(_ours, reads, fasta),
            }
        )
    yield slowdown("500,000 reads in 1 Mb of chr20 with 28,998 variants", *timings)


def under_a_deletion(_: Data) -> Iterator[Measurement]:
    """Half of the reads lie beneath the deletion, and a few cross one of its ends."""
    letters = genome("E.Coli", "MG1655-K12")[:2_000_000]
    with _scratch() as folder:
        fasta, vcf = _write_fasta(folder / "reference.fa", letters), folder / "deletion.vcf"
        header = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"
        call = f"reference\t500000\t.\t{letters[499_999]}\t<DEL>\t.\t.\tEND=1500000"
        vcf.write_text(f"{header}\n{call}\n")
        for count in 500, _READS:
            reads = _write_reads(folder / "reads.fq", [letters], count)
            timings = race(
                {
                    "with it": partial(_ours, reads, fasta, "--vcf", vcf),
                    "without": partial(_ours, reads, fasta),
                }
            )
            yield slowdown(f"{count:,} reads in 2 Mb with a known deletion of 1 Mb", *timings)


def _score(cigar: str) -> int:
    """Score a whole read under 2/-4/-6/-2. A clipped end has no such score."""
    per_letter, runs = {"=": 2, "X": -4, "I": -2, "D": -2}, re.findall(r"(\d+)(\D)", cigar)
    return sum(int(size) * per_letter.get(kind, 0) - 4 * (kind in "ID") for size, kind in runs)


def _alt_share(placed: list[tuple[int, str, str]], sites: dict[int, tuple[str, str]]) -> float:
    """Return ALT's share of the bases at these SNPs, in reads given as start, CIGAR and letters."""
    counts, places = [0, 0], sorted(sites)
    for start, cigar, letters in placed:
        used = 0
        for digits, kind in re.findall(r"(\d+)(\D)", cigar):
            size = int(digits)
            if kind in "=X":
                for place in places[bisect_left(places, start) : bisect_left(places, start + size)]:
                    if (base := letters[used + place - start]) in sites[place]:
                        counts[sites[place].index(base)] += 1
            start, used = start + size * (kind in "=XD"), used + size * (kind != "D")
    return counts[1] / sum(counts)


def accuracy(data: Data) -> Iterator[Measurement]:
    """What exactness and the variants are worth, on 200,000 reads of two haplotypes."""
    fasta, vcf, pangenome = _pangenome(data)
    choices, groups = _haplotypes(pangenome), pangenome.origin.variants
    first, second = ({v for g, taken in one for v in groups[g][taken]} for one in choices)
    once = Counter(variant.start for variant in first | second)
    heterozygous = [v for v in first ^ second if once[v.start] == 1]
    snps = {v.start: (v.ref, v.alt) for v in heterozygous if len(v.ref) == len(v.alt) == 1}
    indels = {v for v in heterozygous if len(v.ref) != len(v.alt)}
    with _scratch() as folder:
        reads = _write_reads(folder / "reads.fq", list(map(pangenome.spell, choices)), 200_000)
        runs = {"minimap2": list(_primary_lines(_minimap2(reads, fasta)))}
        for name, flags in ("ours without the VCF", []), ("ours with it", ["--vcf", vcf]):
            _ours(reads, fasta, *flags)
            runs[name] = list(_primary_lines(folder / "ours.sam"))
        records = list(edalign.read(reads))
    optimum = edalign.MapIndex(edalign.read(fasta)).map(records, mode="local").scores
    below = np.array([_score(fields[5]) for fields in runs["minimap2"]]) < optimum
    yield Measurement(
        "Reads that minimap2 aligns below the local optimum under 2/-4/-6/-2",
        f"{below.sum():,} of {len(below):,} ({below.mean():.2%})",
    )
    shares = []
    for name, lines in runs.items():
        placed = [
            (int(fields[3]) - 1, fields[5], fields[9]) for fields in lines if fields[4] != "0"
        ]
        shares.append(f"{name} {_alt_share(placed, snps):.2%}")
    yield Measurement(
        f"ALT's share of the bases at {len(snps):,} heterozygous SNPs", ", ".join(shares)
    )
    counts = [
        c for c in edalign.MapIndex(pangenome).map(records).allele_counts() if c.variant in indels
    ]
    alt, ref = (sum(getattr(one, name) for one in counts) for name in ("alt_reads", "ref_reads"))
    yield Measurement(
        f"ALT's share of the reads at {len(counts):,} heterozygous indels",
        f"ours with the VCF {alt / (alt + ref):.2%}",
    )


def large_reference(_: Data) -> Iterator[Measurement]:
    timings = []
    for megabases in 250, 25:
        codes = np.random.default_rng(megabases).integers(4, size=megabases * 10**6, dtype=np.uint8)
        letters = np.frombuffer(b"ACGT", np.uint8)[codes].tobytes().decode()
        with _scratch() as folder:
            fasta = _write_fasta(folder / "reference.fa", letters)
            reads, start = _write_reads(folder / "reads.fq", [letters], 100_000), perf_counter()
            peak = _ours(reads, fasta)
            timings.append(Timing(f"{megabases} Mb", perf_counter() - start, peak / len(letters)))
    yield slowdown("100,000 reads in a random reference", *timings)
    yield Measurement(
        "The same, 250 Mb", f"peak of the process {timings[0].result:.2g} bytes a letter"
    )


BENCHMARKS = (
    same_strain,
    two_threads,
    other_strain,
    with_variants,
    under_a_deletion,
    accuracy,
    large_reference,
)
