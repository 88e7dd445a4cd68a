"""Coverings of whole bacterial genomes against MUMmer, of repeats, and of growing sizes."""

import subprocess
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import edalign
from benchmarks.harness import (
    Data,
    Measurement,
    agree,
    race,
    slowdown,
    speedup,
    traced_peak,
)
from benchmarks.inputs import genome, random_dna, with_errors
from benchmarks.processes import require_program

PAIRS = {"E.Coli": ("MG1655-K12", "DH1"), "H.Pylori": ("G27", "ELS37")}
METHODS = ("auto", "bpgraph")
LENGTH, MEGABASE = 24, 1_000_000


def _genomes(species: str) -> list[str]:
    return [genome(species, strain) for strain in PAIRS[species]]


def _ours(source: str, target: str, method: str) -> Callable[[], edalign.Coverage]:
    return partial(edalign.cover, source, target, min_length=LENGTH, method=method)


def _cover_files(folder: Path, names: tuple[str, str], method: str) -> edalign.Coverage:
    source, target = (next(edalign.read(folder / name)) for name in names)
    return edalign.cover(source, target, min_length=LENGTH, method=method)


def _covered_by_mummer(report: str, size: int) -> int:
    """Positions count from 1; on the reverse strand, in the reverse complement of the query."""
    covered, reverse = np.zeros(size, bool), False
    for line in report.splitlines():
        if line.startswith(">"):
            reverse = line.endswith("Reverse")
        else:
            start, length = map(int, line.split()[-2:])
            (covered[::-1] if reverse else covered)[start - 1 : start - 1 + length] = True
    return int(covered.sum())


def _against_mummer(method: str) -> Iterator[Measurement]:
    """Both sides read the same two files, build their index and match."""
    require_program("mummer")
    for species, names in PAIRS.items():
        source, target = _genomes(species)
        with tempfile.TemporaryDirectory() as folder:
            for name, letters in zip(names, (source, target), strict=True):
                Path(folder, name).write_text(f">{name}\n{letters}\n")
            command = ["mummer", "-maxmatch", "-b", "-n", "-l", str(LENGTH), *names]
            run = partial(subprocess.run, command, cwd=folder, capture_output=True, check=True)
            (mine,) = race({method: partial(_cover_files, Path(folder), names, method)})
            (peer,) = race({"MUMmer": run})
        agree(mine.result.covered, _covered_by_mummer(peer.result.stdout.decode(), len(target)))
        yield speedup(f"{species} {names[1]} with {names[0]}", mine, peer)


def whole_genomes(_: Data) -> Iterator[Measurement]:
    for method in METHODS:
        yield from _against_mummer(method)


def repeats(_: Data) -> Iterator[Measurement]:
    plain = random_dna(MEGABASE, 1)
    tandem = (random_dna(171, 2) * (MEGABASE // 171 + 1))[:MEGABASE]
    # Each repeat is raced against random DNA that has been through the same edits.
    cases = {
        "1 Mb of A with itself": ("A" * MEGABASE, 0, 0),
        "Tandem repeat with itself": (tandem, 0, 0),
        "Tandem repeat, 1% edits in the target": (tandem, 0, 0.01),
        "Tandem repeat, 1% edits in both": (tandem, 0.01, 0.01),
    }
    for work, (repeat, *rates) in cases.items():
        pairs = {
            name: [with_errors(letters, rate, seed) for seed, rate in enumerate(rates)]
            for name, letters in (("repeat", repeat), ("random", plain))
        }
        covered = []
        for method in METHODS:
            hard, easy = race({name: _ours(*pair, method) for name, pair in pairs.items()})
            covered.append((hard.result.covered, hard.result.segment_count))
            yield slowdown(f"{work}, {method}", hard, easy)
        agree(*covered)


def bytes_per_letter(_: Data) -> Iterator[Measurement]:
    source, target = _genomes("E.Coli")
    for work, letters in {"E.Coli": (source, target), "1 Mb of A": ("A" * MEGABASE,) * 2}.items():
        run = _ours(*letters, "auto")
        run()
        size = traced_peak(run) / len(letters[0])
        measured = f"peak of all allocations {size:.3g} bytes for each letter of the source"
        yield Measurement(f"{work}, auto", measured)


def scaling(_: Data) -> Iterator[Measurement]:
    """Each letter takes longer once the tables outgrow the processor's caches."""
    source = random_dna(5 * MEGABASE, 3)
    target = with_errors(source, 0.01, 4)
    sizes = {"5 Mb": 5 * MEGABASE, "0.5 Mb": MEGABASE // 2}
    for method in METHODS:
        runners = {name: _ours(source[:n], target[:n], method) for name, n in sizes.items()}
        yield slowdown(f"Ten times the letters, 1% edits, {method}", *race(runners))


BENCHMARKS = (whole_genomes, repeats, bytes_per_letter, scaling)
