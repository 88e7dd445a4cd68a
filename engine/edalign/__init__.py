"""Exact comparison of sequences and elastic-degenerate strings.

The names in `__all__` are the public API; the modules behind them are private. Each is imported
on first use, so `import edalign` loads neither numpy nor numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from edalign.version import __version__

if TYPE_CHECKING:
    from edalign.alignment.alignments import Alignments
    from edalign.alignment.api import align
    from edalign.alignment.differences.api import Differences, differences
    from edalign.alignment.hints import hints
    from edalign.alignment.many import align_many
    from edalign.alignment.result import Alignment
    from edalign.alignment.score_matrix import score_matrix
    from edalign.alignment.scoring import Scoring
    from edalign.alignment.ties import align_all_optimal
    from edalign.alignment.top import align_top
    from edalign.coverage.api import CoverageIndex, cover, cover_total
    from edalign.coverage.result import Coverage
    from edalign.coverage.total import TotalCoverage
    from edalign.distance.api import distances
    from edalign.distance.result import Distances
    from edalign.errors import Cancelled, EdalignError, InputError, MemoryBudgetError, OptionError
    from edalign.formats.api import read
    from edalign.mapping.api import MapIndex
    from edalign.mapping.result import Mappings
    from edalign.motifs.api import find_motif, read_motifs, scan_motif
    from edalign.motifs.motif import Motif
    from edalign.motifs.result import FoundMotif, MotifScan
    from edalign.multiple.api import align_multiple, read_alignment
    from edalign.multiple.result import MultipleAlignment
    from edalign.progress import Progress
    from edalign.searching.api import SearchIndex, search
    from edalign.searching.result import Hit, Search
    from edalign.searching.suffixes import common_substrings, suffix_table
    from edalign.sequences.edstring import EDString
    from edalign.sequences.notices import InputWarning
    from edalign.sequences.record import Record

_HOMES = {
    "Alignment": "alignment.result",
    "Alignments": "alignment.alignments",
    "Cancelled": "errors",
    "Coverage": "coverage.result",
    "CoverageIndex": "coverage.api",
    "Differences": "alignment.differences.api",
    "Distances": "distance.result",
    "EDString": "sequences.edstring",
    "EdalignError": "errors",
    "FoundMotif": "motifs.result",
    "Hit": "searching.result",
    "InputError": "errors",
    "InputWarning": "sequences.notices",
    "MapIndex": "mapping.api",
    "Mappings": "mapping.result",
    "MemoryBudgetError": "errors",
    "Motif": "motifs.motif",
    "MotifScan": "motifs.result",
    "MultipleAlignment": "multiple.result",
    "OptionError": "errors",
    "Progress": "progress",
    "Record": "sequences.record",
    "Scoring": "alignment.scoring",
    "Search": "searching.result",
    "SearchIndex": "searching.api",
    "TotalCoverage": "coverage.total",
    "align": "alignment.api",
    "align_all_optimal": "alignment.ties",
    "align_many": "alignment.many",
    "align_multiple": "multiple.api",
    "align_top": "alignment.top",
    "common_substrings": "searching.suffixes",
    "cover": "coverage.api",
    "cover_total": "coverage.api",
    "differences": "alignment.differences.api",
    "distances": "distance.api",
    "find_motif": "motifs.api",
    "hints": "alignment.hints",
    "read": "formats.api",
    "read_alignment": "multiple.api",
    "score_matrix": "alignment.score_matrix",
    "read_motifs": "motifs.api",
    "scan_motif": "motifs.api",
    "search": "searching.api",
    "suffix_table": "searching.suffixes",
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
