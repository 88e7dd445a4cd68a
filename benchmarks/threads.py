"""Two threads against one: on one pair, and on a batch through the command line."""

import json
import random
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.harness import Data, Measurement, agree, race, speedup
from benchmarks.inputs import mutant_files, random_dna, with_errors
from benchmarks.peers import AFFINE, ours
from edalign_tui.cli import main


def threads_on_one_pair(data: Data) -> Iterator[Measurement]:
    pairs = {
        "Unrelated 100 kb": [random_dna(100_000, 1), random_dna(100_000, 2)],
        "Unrelated 400 kb": [random_dna(400_000, 1), random_dna(400_000, 2)],
        "1 Mb at 90% identity": [data.letters(name) for name in mutant_files("1 Mb", 90)],
    }
    for work, pair in pairs.items():
        alone = ours(*pair, scoring=AFFINE, mode="global")
        two, one = race(
            {"2 threads": ours(*pair, scoring=AFFINE, mode="global", threads=2), "1 thread": alone}
        )
        agree(one.result, two.result)
        yield speedup(f"{work}, affine", two, one)
    with ThreadPoolExecutor(2) as pool:
        together, in_turn = race(
            {
                "at once": lambda: [work.result() for work in [pool.submit(alone) for _ in "12"]],
                "in turn": lambda: [alone() for _ in "12"],
            }
        )
    yield speedup("The machine's limit: two separate runs", together, in_turn)


def threads_across_a_batch(_: Data) -> Iterator[Measurement]:
    """Reading, recording and writing count; starting Python does not."""
    yield _batch(20_000, 150, 5000)
    yield _batch(600, 1500, 100_000)


def _batch(count: int, length: int, target_length: int) -> Measurement:
    rng, target = random.Random(1), random_dna(target_length, 4)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "target.fa").write_text(f">target\n{target}\n")
        with (folder / "reads.fa").open("w") as reads:
            for number in range(count):
                start = rng.randrange(len(target) - length)
                read = with_errors(target[start : start + length], 0.03, number)
                reads.write(f">{number}\n{read}\n")

        def run(threads: int) -> Path:
            out = folder / f"{threads}.json"
            flags = f"--mode infix --preset blastn --format json --quiet --threads {threads}"
            files = "--output", str(out), "--db", str(folder / "history.db")
            inputs = str(folder / "reads.fa"), str(folder / "target.fa")
            agree(main(["align", *inputs, *flags.split(), *files]), 0)
            return out

        timings = race({"2 threads": lambda: run(2), "1 thread": lambda: run(1)})
        results = [map(json.loads, one.result.read_text().splitlines()) for one in timings]
        agree(*([(line["score"], line["cigar"]) for line in lines] for lines in results))
    work = f"A batch of {count:,} reads of {length:,} in {target_length // 1000} kb"
    return speedup(work, *timings)


BENCHMARKS = (threads_on_one_pair, threads_across_a_batch)
