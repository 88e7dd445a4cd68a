"""Multiple alignment, against MAFFT, Kalign, published alignments and the exact lattice."""

import io
import subprocess
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path
from random import Random
from statistics import mean
from tempfile import TemporaryDirectory
from time import perf_counter

import numpy as np
from Bio import SeqIO

import edalign
from benchmarks.harness import Data, Measurement, Timing, agree, speedup, traced_peak
from benchmarks.inputs import GENES_16S, packaged
from benchmarks.processes import require_program
from tests.engine.tasks.msa.oracles import family, lattice_score

Rows = Mapping[str, str]

PEERS = {"MAFFT": "mafft --quiet {}", "Kalign": "kalign -n 1 -f fasta -i {} -o {}.out"}
GENOMES = "msa/sars-cov-2_19A.msa", "msa/sars-cov-2_21K_BA.1.msa", "msa/sars-cov-2_21F_Iota.msa"


def read_rows(text: str) -> Rows:
    return {record.id: str(record.seq) for record in SeqIO.parse(io.StringIO(text), "fasta")}


def without_gaps(rows: Rows) -> Rows:
    return {name: row.upper().replace("-", "").replace(".", "") for name, row in rows.items()}


def as_fasta(rows: Rows) -> str:
    return "".join(f">{name}\n{row}\n" for name, row in rows.items())


def ours(sequences: Rows) -> Timing:
    edalign.align_multiple(family(4, 1100, 0.1, Random(0)))  # It loads the kernels.
    start = perf_counter()
    found = edalign.align_multiple(map(edalign.Record, sequences, sequences.values()))
    seconds, rows = perf_counter() - start, dict(zip(found.names, found.rows, strict=True))
    agree(without_gaps(rows), sequences)
    return Timing("edalign", seconds, rows)


def peer(name: str, sequences: Rows) -> Timing:
    """One run is enough to time what takes seconds."""
    require_program(name.lower())
    with TemporaryDirectory() as folder:
        (path := Path(folder, "in")).write_text(as_fasta(sequences))
        words, start = [word.format(path) for word in PEERS[name].split()], perf_counter()
        done = subprocess.run(words, input="", capture_output=True, text=True, check=True)
        seconds, output = perf_counter() - start, path.with_suffix(".out")
        return Timing(
            name, seconds, read_rows(output.read_text() if output.exists() else done.stdout)
        )


def accuracy(rows: Rows, reference: Rows) -> float:
    """Return the share of the reference's pairs of upper-case letters that `rows` have too."""
    cells = []
    for name, row in reference.items():
        theirs, own = (np.frombuffer(one.encode(), np.uint8) for one in (row, rows[name]))
        columns = np.stack([np.flatnonzero(one >= ord("A")) for one in (theirs, own)])
        cells.append(columns[:, theirs[columns[0]] <= ord("Z")])
    wanted, given = np.concatenate(cells, axis=1)
    kept, whole = (np.unique(key, return_counts=True)[1] for key in (wanted << 32 | given, wanted))
    return float(kept @ (kept - 1) / (whole @ (whole - 1)))


def _against_references(work: str, cases: list[tuple[Rows, Rows]]) -> Iterator[Measurement]:
    runs = [[ours(given), *(peer(name, given) for name in PEERS)] for given, _ in cases]
    totals = []
    for timings in zip(*runs, strict=True):
        shares = (accuracy(one.result, case[1]) for one, case in zip(timings, cases, strict=True))
        totals.append(Timing(timings[0].name, sum(one.seconds for one in timings), mean(shares)))
    yield Measurement(f"{work}, accuracy", ", ".join(f"{t.name} {t.result:.3f}" for t in totals))
    for other in totals[1:]:
        yield speedup("The same, time", totals[0], other)


def protein_families(data: Data) -> Iterator[Measurement]:
    """The defaults were chosen on the first half."""
    folder = data.path("balifam")
    names = sorted(path.name for path in (folder / "in").iterdir())
    for work, half in (("odd", names[::2]), ("even", names[1::2])):
        texts = [[(folder / part / name).read_text() for part in ("in", "ref")] for name in half]
        cases = [(without_gaps(read_rows(given)), read_rows(known)) for given, known in texts]
        yield from _against_references(f"balifam, the {len(half)} {work} families", cases)


def _genes(count: int) -> Rows:
    text = packaged(GENES_16S).with_suffix(".NAST_ALIGNED.fasta").read_text(errors="replace")
    rows = Random(2).sample(list(read_rows(text).values()), count)
    return {f"gene{number}": row.upper() for number, row in enumerate(rows)}


def ribosomal_genes(_: Data) -> Iterator[Measurement]:
    published = _genes(200)
    yield from _against_references("200 16S genes", [(without_gaps(published), published)])


def genomes(data: Data) -> Iterator[Measurement]:
    sets = {name: without_gaps(read_rows(data.path(name).read_text())) for name in GENOMES}
    sets["All SARS-CoV-2"] = {name: row for rows in sets.values() for name, row in rows.items()}
    with warnings.catch_warnings(action="ignore"):  # MAFFT gets the haplotypes on one strand.
        turned = edalign.align_multiple(edalign.read(data.path("pairs/hla/DRB1-3123.fa")))
    sets["HLA-DRB1"] = without_gaps(dict(zip(turned.names, turned.rows, strict=True)))
    for name, sequences in sets.items():
        ours(sequences)  # Two sequences have kernels of their own.
        both = ours(sequences), peer("MAFFT", sequences)
        files = (io.BytesIO(as_fasta(timing.result).encode()) for timing in both)
        own, theirs = (edalign.read_alignment(file).score for file in files)
        yield speedup(f"{Path(name).name}, {len(sequences)} sequences", both[0], both[1])
        yield Measurement("The same, sum of pairs", f"edalign {own:,}, MAFFT {theirs:,}")


def thousands_of_genes(_: Data) -> Iterator[Measurement]:
    published = _genes(5000)
    timing = ours(sequences := without_gaps(published))
    peak = traced_peak(lambda: edalign.align_multiple(sequences.values()))
    share = accuracy(timing.result, published)
    yield Measurement("5,000 16S genes", f"{timing}, {peak >> 20} MiB, accuracy {share:.3f}")


def exact_lattice(_: Data) -> Iterator[Measurement]:
    rng, scoring = Random(1), edalign.Scoring()
    kinds = {
        "related": lambda: family(3, 12, 0.3, rng),
        "unrelated": lambda: ["".join(rng.choices("ACGT", k=12)) for _ in range(3)],
    }
    for kind, make in kinds.items():
        short = [
            lattice_score(three := make(), scoring)
            - edalign.align_multiple(three, scoring=scoring, mode="global", strand="forward").score
            for _ in range(200)
        ]
        figures = (
            f"{short.count(0)} optimal; short by {mean(short):.2f} on average, {max(short)} at most"
        )
        yield Measurement(f"200 {kind} triples of 12 bases", figures)


BENCHMARKS = (protein_families, ribosomal_genes, genomes, thousands_of_genes, exact_lattice)
