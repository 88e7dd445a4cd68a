"""A whole batch from FASTQ to PAF: the command with its history, against a loop over pywfa.

Each side is a process of its own, so starting Python counts.
"""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Data, Measurement, agree, race, speedup
from benchmarks.inputs import random_dna, with_errors
from benchmarks.processes import peak_bytes
from edalign_tui.cli import main

_PAIRS, _DISTINCT, _LENGTH = 500_000, 50_000, 150
_FLAGS = (
    "--pairing zip --mode global --match 0 --mismatch -4 --gap-open -8 --gap-extend -2 "
    "--format paf --quiet"
)
_LOOP = r"""
import sys
from pywfa import WavefrontAligner

def reads(path):
    with open(path) as lines:
        for header, letters, _, _ in zip(lines, lines, lines, lines):
            yield header[1:].split()[0], letters.rstrip()

aligner = WavefrontAligner(
    mismatch=4, gap_opening=6, gap_extension=2, span="end-to-end", heuristic=None
)
with open(sys.argv[3], "w") as out:
    for (query, across), (target, down) in zip(reads(sys.argv[1]), reads(sys.argv[2])):
        score = aligner.wavefront_align(across, down)
        matches = columns = 0
        for kind, size in aligner.cigartuples:
            columns += size
            if kind == 0:
                matches += size
        out.write(
            f"{query}\t{len(across)}\t0\t{len(across)}\t+\t{target}\t{len(down)}\t0\t{len(down)}\t"
            f"{matches}\t{columns}\t255\tNM:i:{columns - matches}\tAS:i:{score}\t"
            f"cg:Z:{aligner.cigarstring}\n"
        )
"""


def write_pairs(folder: Path, count: int) -> list[Path]:
    """Write two FASTQ files. The pairs repeat, but further apart than any cache could notice."""
    targets = [random_dna(_LENGTH, seed) for seed in range(min(count, _DISTINCT))]
    queries = [with_errors(target, 0.02, -seed) for seed, target in enumerate(targets)]
    paths = [folder / f"{side}-{count}.fq" for side in ("queries", "targets")]
    for path, reads in zip(paths, (queries, targets), strict=True):
        with path.open("w") as out:
            for number in range(count):
                read = reads[number % len(reads)]
                out.write(f"@{path.name[0]}{number}\n{read}\n+\n{'I' * len(read)}\n")
    return paths


def _command(inputs: list[Path], threads: int) -> tuple[Path, int]:
    """Return the output, and the peak of memory in bytes."""
    out, history = (inputs[0].with_name(name) for name in (f"{threads}.paf", "history.db"))
    shutil.copy(history.with_name("before.db"), history)  # It holds none of these reads.
    words = [*inputs, *_FLAGS.split(), "--threads", str(threads), "--output", out, "--db", history]
    return out, peak_bytes("align", *words)


def _loop(inputs: list[Path]) -> tuple[Path, int]:
    out = inputs[0].with_name("pywfa.paf")
    subprocess.check_call([sys.executable, "-c", _LOOP, *inputs, out])
    return out, 0


def _names_and_scores(path: Path) -> list[str]:
    with path.open() as lines:
        return [" ".join(line.split("\t")[::13]) for line in lines]


def whole_command(_: Data) -> Iterator[Measurement]:
    import pywfa  # noqa: F401

    with TemporaryDirectory() as scratch:
        inputs = write_pairs(Path(scratch), _PAIRS)
        main(["align", "A", "A", "--db", f"{scratch}/before.db", "-o", f"{scratch}/first"])
        one, two, peer = race(
            {
                "1 thread": partial(_command, inputs, 1),
                "2 threads": partial(_command, inputs, 2),
                "pywfa": partial(_loop, inputs),
            }
        )
        agree(*(_names_and_scores(timing.result[0]) for timing in (one, two, peer)))
        _, smaller = _command(write_pairs(Path(scratch), _PAIRS * 3 // 5), 1)
    yield speedup(f"{_PAIRS:,} pairs of {_LENGTH}, FASTQ to PAF, history on", one, peer)
    yield speedup("The same on two threads", two, one)
    yield Measurement(
        f"Peak memory for {_PAIRS * 3 // 5:,} pairs, and for {_PAIRS:,}",
        f"{smaller >> 20} MiB, {one.result[1] >> 20} MiB",
    )


BENCHMARKS = (whole_command,)
