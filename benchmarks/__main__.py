"""Run the benchmarks and print a Markdown table. A wrong answer stops the run; a miss does not."""

import argparse
import pkgutil
from importlib import import_module
from pathlib import Path

from benchmarks.harness import TARGETS, Data, Row, Unavailable

HERE = Path(__file__).parent


def cells(row: Row) -> list[str]:
    goal = f"≥ {row.at_least:g}" if row.at_least else f"≤ {row.at_most:g}" if row.at_most else ""
    verdict = "" if not goal else "met" if row.met else "**missed**"
    value = f"{row.value:,.0f}" if row.value >= 100 else f"{row.value:.3g}"
    gap = "" if row.unit.startswith("x") else " "
    return [row.work, row.detail, f"{value}{gap}{row.unit}", goal, verdict]


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/benchmark", description=__doc__)
    parser.add_argument("targets", nargs="*", help="such as A1, or B for all of B; default: all")
    parser.add_argument(
        "--data",
        type=Path,
        default=HERE.parents[1] / "shared" / "data",
        help="the folder of public sequence files that docs/benchmarks.md lists",
    )
    arguments = parser.parse_args()
    for module in pkgutil.iter_modules([str(HERE)]):
        if module.name != "__main__":
            import_module(f"benchmarks.{module.name}")

    print("| # | Work | Measured | Result | Target | |\n|---|---|---|---|---|---|")
    for name, benchmark in sorted(TARGETS.items()):
        if name.startswith(tuple(arguments.targets) or ""):
            try:
                for row in benchmark(Data(arguments.data)):
                    print("|", " | ".join([name, *cells(row)]), "|", flush=True)
            except (Unavailable, ModuleNotFoundError) as reason:
                print(f"| {name} | skipped: {reason} | | | | |", flush=True)


if __name__ == "__main__":
    main()
