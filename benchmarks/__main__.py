"""Run the benchmarks and print a Markdown table for each task. A wrong answer stops the run."""

import argparse
import os
from compileall import compile_dir
from importlib import import_module
from pathlib import Path

from benchmarks.harness import Data, Unavailable

TASKS = {
    "pairs": "Aligning pairs and reads",
    "many": "Aligning many pairs",
    "distances": "Distances and trees",
    "batch": "A whole batch, from file to file",
    "mapping": "Mapping reads",
    "similar": "Aligning similar sequences",
    "threads": "Using two threads",
    "ed-strings": "ED-strings",
    "trees": "The tree methods",
    "coverage": "Covering one sequence with another",
    "search": "Searching a genome",
    "motifs": "Motifs",
    "multiple": "Multiple alignment",
    "estimates": "The forecasts of the app",
    "slow-link": "The app over a slow link",
    "start-up": "Starting up",
}
"""The title of each task. The module of the same name lists its `BENCHMARKS`."""


def print_table(task: str, data: Data) -> None:
    print(f"## {TASKS[task]}\n\n| Work | Measured | Ratio |\n|---|---|---|")
    for benchmark in import_module(f"benchmarks.{task.replace('-', '_')}").BENCHMARKS:
        try:
            for measurement in benchmark(data):
                print("|", " | ".join(measurement), "|", flush=True)
        except (Unavailable, ModuleNotFoundError) as reason:
            print(f"| {benchmark.__name__.replace('_', ' ')} | skipped: {reason} | |", flush=True)
    print()


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument(
        "tasks", nargs="*", metavar="TASK", help=f"any of {', '.join(TASKS)}; default: all"
    )
    parser.add_argument(
        "--data",
        type=Path,
        default=os.environ.get("EDALIGN_TEST_DATA", "."),
        help="the folder of public sequence files that docs/benchmarks.md lists; "
        "default: $EDALIGN_TEST_DATA",
    )
    arguments = parser.parse_args()
    # argparse's own `choices` would refuse an empty list before Python 3.12.
    if unknown := [task for task in arguments.tasks if task not in TASKS]:
        parser.error(f"unknown task {unknown[0]!r}; choose from {', '.join(TASKS)}")
    for package in "edalign", "edalign_storage", "edalign_tui":  # As pip does when it installs.
        compile_dir(import_module(package).__path__[0], quiet=1)
    for task in arguments.tasks or TASKS:
        print_table(task, Data(arguments.data))


if __name__ == "__main__":
    main()
