"""Batches and the history, through the command line."""

import json
import random
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import insert

from benchmarks.alignment import random_dna, with_errors
from benchmarks.harness import Data, Row, agree, race, speedup, target
from edalign_storage.runs import DONE, Run
from edalign_storage.store import Store
from edalign_storage.tables import RunTable, to_columns
from edalign_tui.cli import main

RUNS = 10_000


@target("B6 batch")
def threads_across_a_batch(_: Data) -> Iterator[Row]:
    """Reading, recording and writing count; starting Python does not."""
    yield _batch(20_000, 150, 5000)
    yield _batch(600, 1500, 100_000)


def _batch(count: int, length: int, target_length: int) -> Row:
    rng, subject = random.Random(1), random_dna(target_length, 4)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "target.fa").write_text(f">target\n{subject}\n")
        with (folder / "reads.fa").open("w") as reads:
            for number in range(count):
                start = rng.randrange(len(subject) - length)
                read = with_errors(subject[start : start + length], 0.03, number)
                reads.write(f">{number}\n{read}\n")

        def run(threads: int) -> Path:
            out = folder / f"{threads}.json"
            flags = f"--mode infix --preset blastn --format json --quiet --threads {threads}"
            files = "--output", str(out), "--db", str(folder / "history.db")
            agree(
                0,
                main(
                    [
                        "align",
                        str(folder / "reads.fa"),
                        str(folder / "target.fa"),
                        *flags.split(),
                        *files,
                    ]
                ),
            )
            return out

        timings = race({"2 threads": lambda: run(2), "1 thread": lambda: run(1)})
        results = [map(json.loads, one.result.read_text().splitlines()) for one in timings]
        agree(*([(line["score"], line["cigar"]) for line in lines] for lines in results))
    return speedup(f"{count:,} reads of {length:,} in {target_length // 1000} kb", *timings, 1.7)


@target("H1")
def a_long_history(_: Data) -> Iterator[Row]:
    run = Run(None, datetime.now(UTC), "align", DONE, inputs="query vs target", seconds=0.1)
    with TemporaryDirectory() as scratch:
        store = Store(Path(scratch, "history.db"))
        with store.database.transaction(write=True) as session:
            session.connection().execute(insert(RunTable), [to_columns(run)] * RUNS)
        [listing] = race({"listing": store.runs})
    agree(len(listing.result), RUNS)
    yield Row(f"List {RUNS:,} runs", str(listing), listing.seconds * 1000, "ms", at_most=200)
