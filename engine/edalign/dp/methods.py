"""The table of alignment methods, which the options, the command line and the app all read.

Each method is imported on first use, and compiles only its own kernels.
"""

from typing import NamedTuple

from edalign.errors import OptionError


class Method(NamedTuple):
    module: str
    """The module of this package whose `solve` runs it."""
    about: str
    cells_per_second: float = 1e9
    """For a forecast: its speed with linear gaps on unrelated sequences, from the benchmarks."""
    bytes_per_letter: int = 300
    bytes_per_cell: int = 0
    takes_ed_query: bool = False
    takes_ed_target: bool = True


METHODS = {
    "auto": Method(
        "tiled",
        "the fastest, inside the memory budget",
        cells_per_second=25e9,
        bytes_per_letter=40,
        takes_ed_query=True,
    ),
    "matrix": Method(
        "matrix",
        "every cell: the reference",
        cells_per_second=1.5e8,
        bytes_per_letter=200,
        bytes_per_cell=1,
        takes_ed_query=True,
    ),
    "pruned": Method("tree", "the frontier and its ancestors"),
    "compact": Method("tree", "only branch points and turns"),
    "branching": Method("tree", "only branch points, with sub-problems"),
    "bitpacked": Method("tree", "branch points, with the moves in bit masks"),
    "linear": Method(
        "hirschberg",
        "two rows and a midpoint, recursively",
        cells_per_second=3e8,
        bytes_per_letter=40,
        takes_ed_target=False,
    ),
}


def check_shapes(method: str, solid_query: bool, solid_target: bool) -> None:
    """Refuse an ED-string on a side where the method cannot take one."""
    if not (solid_query or METHODS[method].takes_ed_query):
        raise OptionError(
            f"the {method} method lays the query across the columns, so it cannot be an "
            "ED-string; use auto"
        )
    if not (solid_target or METHODS[method].takes_ed_target):
        raise OptionError(
            f"the {method} method cuts the target at its middle row, which a path through an "
            "ED-string may never cross; use auto or branching"
        )
