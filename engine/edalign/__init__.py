"""Exact comparison of sequences and elastic-degenerate strings.

The names in `__all__` are the public API; the modules behind them are private. Each is imported
on first use, so `import edalign` loads neither numpy nor numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from edalign.version import __version__

if TYPE_CHECKING:
    from edalign.alignment.api import align
    from edalign.alignment.result import Alignment
    from edalign.alignment.scoring import Scoring
    from edalign.errors import Cancelled, EdalignError, InputError, MemoryBudgetError, OptionError
    from edalign.progress import Progress
    from edalign.sequences.edstring import EDString
    from edalign.sequences.record import Record

_HOMES = {
    "Alignment": "alignment.result",
    "Cancelled": "errors",
    "EDString": "sequences.edstring",
    "EdalignError": "errors",
    "InputError": "errors",
    "MemoryBudgetError": "errors",
    "OptionError": "errors",
    "Progress": "progress",
    "Record": "sequences.record",
    "Scoring": "alignment.scoring",
    "align": "alignment.api",
}

__all__ = [
    "Alignment",
    "Cancelled",
    "EDString",
    "EdalignError",
    "InputError",
    "MemoryBudgetError",
    "OptionError",
    "Progress",
    "Record",
    "Scoring",
    "__version__",
    "align",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'edalign' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"edalign.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
