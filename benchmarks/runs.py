"""Batches and the history, through the command line."""

import json
import random
from collections.abc import Iterator
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import insert

from benchmarks.harness import Data, Row, agree, race, speedup, target
from edalign_storage.mapping import to_columns
from edalign_storage.runs import DONE, Run
from edalign_storage.store import Store
from edalign_storage.tables import RunTable
from edalign_tui.cli import main

READS, RUNS = 20_000, 10_000


@target("B6 batch")
def threads_across_a_batch(_: Data) -> Iterator[Row]:
    """Reading, recording and writing count; starting Python does not."""
    rng = random.Random(1)
    subject = "".join(rng.choices("ACGT", k=5000))
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        with (folder / "reads.fa").open("w") as reads:
            for number in range(READS):
                start = rng.randrange(len(subject) - 150)
                letters = subject[start : start + 150]
                read = "".join(rng.choice("ACGT") if rng.random() < 0.04 else x for x in letters)
                reads.write(f">{number}\n{read}\n")

        def run(threads: int) -> Path:
            out = folder / f"{threads}.json"
            flags = f"--mode infix --preset blastn --format json --quiet --threads {threads}"
            files = "--output", str(out), "--db", str(folder / "history.db")
            agree(0, main(["align", str(folder / "reads.fa"), subject, *flags.split(), *files]))
            return out

        timings = race({"2 threads": lambda: run(2), "1 thread": lambda: run(1)})
        results = [map(json.loads, one.result.read_text().splitlines()) for one in timings]
        agree(*([(line["score"], line["cigar"]) for line in lines] for lines in results))
    yield speedup(f"Batch of {READS:,} reads in 5 kb, affine", *timings, 1.7)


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
