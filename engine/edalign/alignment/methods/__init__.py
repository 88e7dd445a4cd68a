"""The table of methods. Each is imported on first use, and compiles only its own kernels."""

from collections.abc import Callable
from functools import cache
from pkgutil import resolve_name

from edalign.alignment.options import AlignOptions
from edalign.alignment.problem import Problem, Solution
from edalign.progress import Monitor

Method = Callable[[Problem, AlignOptions, Monitor], Solution]

_HOMES = {
    "auto": "methods.auto:solve",
    "matrix": "methods.matrix:solve",
    "pruned": "trees.solve:solve",
    "compact": "trees.solve:solve",
    "branching": "trees.solve:solve",
    "bitpacked": "trees.solve:solve",
    "linear": "methods.linear:solve",
}


@cache
def load_method(name: str) -> Method:
    return resolve_name(f"edalign.alignment.{_HOMES[name]}")
