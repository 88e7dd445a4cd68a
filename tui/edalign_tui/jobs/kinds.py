"""The table of the kinds of run. Each is named after its command, and imported when first used."""

from importlib import import_module
from typing import TYPE_CHECKING

from edalign.errors import EdalignError

if TYPE_CHECKING:
    from edalign_tui.jobs.kind import Kind

# The module of each kind, which has it as `KIND`.
KINDS = {
    "align": "edalign_tui.jobs.align",
    "compare": "edalign_tui.jobs.compare",
    "cover": "edalign_tui.jobs.cover",
    "distances": "edalign_tui.jobs.distances",
    "reproduce": "edalign_tui.jobs.reproduce",
    "search": "edalign_tui.jobs.search",
}


def load_kind(name: str) -> "Kind":
    if name not in KINDS:
        raise EdalignError(f"this edalign does not know runs of the kind {name!r}; upgrade it")
    return import_module(KINDS[name]).KIND
