"""The table of methods. Each is imported on first use, and compiles only its own kernels."""

from collections.abc import Callable
from functools import cache
from pkgutil import resolve_name

from edalign.alignment.options import AlignOptions
from edalign.alignment.problem import Problem, Solution
from edalign.progress import Monitor

Method = Callable[[Problem, AlignOptions, Monitor], Solution]

_HOMES = {
    "auto": "methods.tiled:solve",
    "matrix": "methods.matrix:solve",
    "pruned": "methods.tree:solve",
    "compact": "methods.tree:solve",
    "branching": "methods.tree:solve",
    "bitpacked": "methods.tree:solve",
    "linear": "methods.hirschberg:solve",
}


def solve_all(problems: list[Problem], options: AlignOptions, monitor: Monitor) -> list[Solution]:
    """Solve one problem, or two of which only the better solution will be used."""
    if len(problems) == 2 and options.method == "auto":
        from edalign.alignment.methods.tiled import solve_rivals

        return solve_rivals(problems, options, monitor)
    return [load_method(options.method)(problem, options, monitor) for problem in problems]


@cache
def load_method(name: str) -> Method:
    return resolve_name(f"edalign.alignment.{_HOMES[name]}")
