"""The sequences of the benchmarks: public files, and DNA generated from seeds."""

import gzip
import random
from pathlib import Path

from benchmarks.harness import Data, Unavailable

LET_60 = "thesis/let-60_N2.txt", "thesis/let-60_CB4856.txt"
MITOCHONDRIA = "pairs/mito/MT-orang.fa", "pairs/mito/MT-human.fa"
ORIGINALS = {
    "Phage": "pairs/phage/Enterobacteria_phage_1.fasta",
    "1 Mb": "pairs/chrom_1mb/Chromosome_2890043_3890042_0.fasta",
}
PROTEINS = "mmseqs2-examples", "/usr/share/doc/mmseqs2/example-data/DB.fasta.gz"
GENES_16S = "microbiomeutil-data", "/usr/share/microbiomeutil-data/RESOURCES/rRNA16S.gold.fasta"
_GENOMES = "ragout-examples", "/usr/share/doc/ragout/examples"


def mutant_files(name: str, percent: int) -> tuple[str, str]:
    """Return the files of a mutant with `percent` identity, and of its original."""
    return f"{ORIGINALS[name].rpartition('/')[0]}/mutated_{percent}_perc.fasta", ORIGINALS[name]


def pair_set(data: Data, name: str) -> tuple[list[str], list[str]]:
    """Return the queries and the targets of a file in the format of WFA2's benchmarks."""
    with gzip.open(data.path(f"pair_sets/{name}.seq.gz"), "rt") as file:
        lines = [line[1:].strip() for line in file]
    return lines[::2], lines[1::2]


def packaged(source: tuple[str, str]) -> Path:
    """Return a file or a folder of a Debian package."""
    package, path = source
    if not Path(path).exists():
        raise Unavailable(f"Debian's {package} is not installed")
    return Path(path)


def genome(species: str, strain: str) -> str:
    return Data(packaged(_GENOMES) / species / "references").letters(f"{strain}.fasta.gz")


def random_dna(length: int, seed: int) -> str:
    return "".join(random.Random(seed).choices("ACGT", k=length))


def with_errors(letters: str, rate: float, seed: int) -> str:
    """Substitute, double or drop about `rate` of the letters."""
    rng = random.Random(seed)
    return "".join(
        rng.choice([*"ACGT".replace(letter, ""), letter * 2, ""]) if rng.random() < rate else letter
        for letter in letters
    )
