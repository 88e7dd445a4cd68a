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
    from edalign.coverage.api import CoverageIndex, cover
    from edalign.coverage.result import Coverage
    from edalign.coverage.sweep import Sweep
    from edalign.errors import Cancelled, EdalignError, InputError, MemoryBudgetError, OptionError
    from edalign.formats.api import read
    from edalign.progress import Progress
    from edalign.sequences.edstring import EDString
    from edalign.sequences.notices import InputWarning
    from edalign.sequences.record import Record

_HOMES = {
    "Alignment": "alignment.result",
    "Cancelled": "errors",
    "Coverage": "coverage.result",
    "CoverageIndex": "coverage.api",
    "EDString": "sequences.edstring",
    "EdalignError": "errors",
    "InputError": "errors",
    "InputWarning": "sequences.notices",
    "MemoryBudgetError": "errors",
    "OptionError": "errors",
    "Progress": "progress",
    "Record": "sequences.record",
    "Scoring": "alignment.scoring",
    "Sweep": "coverage.sweep",
    "align": "alignment.api",
    "cover": "coverage.api",
    "read": "formats.api",
}

__all__ = [
    "Alignment",
    "Cancelled",
    "Coverage",
    "CoverageIndex",
    "EDString",
    "EdalignError",
    "InputError",
    "InputWarning",
    "MemoryBudgetError",
    "OptionError",
    "Progress",
    "Record",
    "Scoring",
    "Sweep",
    "__version__",
    "align",
    "cover",
    "read",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'edalign' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"edalign.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
