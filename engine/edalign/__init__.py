"""Exact comparison of sequences and elastic-degenerate strings.

The names in `__all__` are the public API; the modules behind them are private. Each is imported
on first use, so `import edalign` loads neither numpy nor numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from edalign.version import __version__

if TYPE_CHECKING:
    from edalign.core.alignment import Alignment
    from edalign.core.hits import Alignments
    from edalign.core.records.edstring import EDString
    from edalign.core.records.notices import InputWarning
    from edalign.core.records.record import Record
    from edalign.core.scoring import Scoring
    from edalign.errors import Cancelled, EdalignError, InputError, MemoryBudgetError, OptionError
    from edalign.io.read.api import read
    from edalign.progress import Progress
    from edalign.tasks.align.api import align
    from edalign.tasks.align.differences.api import Differences, differences
    from edalign.tasks.align.hints import hints
    from edalign.tasks.align.many import align_many
    from edalign.tasks.align.score_matrix import score_matrix
    from edalign.tasks.align.ties import align_all_optimal
    from edalign.tasks.align.top import align_top
    from edalign.tasks.cover.api import CoverageIndex, cover, cover_total
    from edalign.tasks.cover.result import Coverage
    from edalign.tasks.cover.total import TotalCoverage
    from edalign.tasks.distances.api import distances
    from edalign.tasks.distances.result import Distances
    from edalign.tasks.map.api import MapIndex
    from edalign.tasks.map.result import Mappings
    from edalign.tasks.motifs.api import find_motif, read_motifs, scan_motif
    from edalign.tasks.motifs.motif import Motif
    from edalign.tasks.motifs.result import FoundMotif, MotifScan
    from edalign.tasks.msa.api import align_multiple, read_alignment
    from edalign.tasks.msa.result import MultipleAlignment
    from edalign.tasks.search.api import SearchIndex, search
    from edalign.tasks.search.result import Hit, Search
    from edalign.tasks.search.suffixes import common_substrings, suffix_table

_HOMES = {
    "Alignment": "core.alignment",
    "Alignments": "core.hits",
    "Cancelled": "errors",
    "Coverage": "tasks.cover.result",
    "CoverageIndex": "tasks.cover.api",
    "Differences": "tasks.align.differences.api",
    "Distances": "tasks.distances.result",
    "EDString": "core.records.edstring",
    "EdalignError": "errors",
    "FoundMotif": "tasks.motifs.result",
    "Hit": "tasks.search.result",
    "InputError": "errors",
    "InputWarning": "core.records.notices",
    "MapIndex": "tasks.map.api",
    "Mappings": "tasks.map.result",
    "MemoryBudgetError": "errors",
    "Motif": "tasks.motifs.motif",
    "MotifScan": "tasks.motifs.result",
    "MultipleAlignment": "tasks.msa.result",
    "OptionError": "errors",
    "Progress": "progress",
    "Record": "core.records.record",
    "Scoring": "core.scoring",
    "Search": "tasks.search.result",
    "SearchIndex": "tasks.search.api",
    "TotalCoverage": "tasks.cover.total",
    "align": "tasks.align.api",
    "align_all_optimal": "tasks.align.ties",
    "align_many": "tasks.align.many",
    "align_multiple": "tasks.msa.api",
    "align_top": "tasks.align.top",
    "common_substrings": "tasks.search.suffixes",
    "cover": "tasks.cover.api",
    "cover_total": "tasks.cover.api",
    "differences": "tasks.align.differences.api",
    "distances": "tasks.distances.api",
    "find_motif": "tasks.motifs.api",
    "hints": "tasks.align.hints",
    "read": "io.read.api",
    "read_alignment": "tasks.msa.api",
    "score_matrix": "tasks.align.score_matrix",
    "read_motifs": "tasks.motifs.api",
    "scan_motif": "tasks.motifs.api",
    "search": "tasks.search.api",
    "suffix_table": "tasks.search.suffixes",
}

__all__ = [
    "Alignment",
    "Alignments",
    "Cancelled",
    "Coverage",
    "CoverageIndex",
    "Differences",
    "Distances",
    "EDString",
    "EdalignError",
    "FoundMotif",
    "Hit",
    "InputError",
    "InputWarning",
    "MapIndex",
    "Mappings",
    "MemoryBudgetError",
    "Motif",
    "MotifScan",
    "MultipleAlignment",
    "OptionError",
    "Progress",
    "Record",
    "Scoring",
    "Search",
    "SearchIndex",
    "TotalCoverage",
    "__version__",
    "align",
    "align_all_optimal",
    "align_many",
    "align_multiple",
    "align_top",
    "common_substrings",
    "cover",
    "cover_total",
    "differences",
    "distances",
    "find_motif",
    "hints",
    "read",
    "read_alignment",
    "read_motifs",
    "scan_motif",
    "score_matrix",
    "search",
    "suffix_table",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'edalign' has no attribute {name!r}")
    globals()[name] = getattr(import_module(f"edalign.{_HOMES[name]}"), name)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
