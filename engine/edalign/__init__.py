"""Exact comparison of sequences and elastic-degenerate strings.

The names below are the public API; the modules behind them are private. Each is imported on first
use, so `import edalign` loads neither numpy nor numba. Type checkers take `X as X` for an export.
"""

from typing import TYPE_CHECKING

from edalign.lazy import LazyNames

if TYPE_CHECKING:
    from edalign.core.alignment import Alignment as Alignment
    from edalign.core.hits import Alignments as Alignments
    from edalign.core.records.edstring import EDString as EDString
    from edalign.core.records.notices import InputWarning as InputWarning
    from edalign.core.records.record import Record as Record
    from edalign.core.scoring import Scoring as Scoring
    from edalign.errors import Cancelled as Cancelled
    from edalign.errors import EdalignError as EdalignError
    from edalign.errors import InputError as InputError
    from edalign.errors import MemoryBudgetError as MemoryBudgetError
    from edalign.errors import OptionError as OptionError
    from edalign.io.read.api import read as read
    from edalign.progress import Progress as Progress
    from edalign.tasks.align.api import align as align
    from edalign.tasks.align.differences.api import Differences as Differences
    from edalign.tasks.align.differences.api import differences as differences
    from edalign.tasks.align.hints import hints as hints
    from edalign.tasks.align.many import align_many as align_many
    from edalign.tasks.align.many import align_stream as align_stream
    from edalign.tasks.align.score_matrix import score_matrix as score_matrix
    from edalign.tasks.align.ties import align_all_optimal as align_all_optimal
    from edalign.tasks.align.top import align_top as align_top
    from edalign.tasks.cover.api import CoverageIndex as CoverageIndex
    from edalign.tasks.cover.api import cover as cover
    from edalign.tasks.cover.api import cover_total as cover_total
    from edalign.tasks.cover.result import Coverage as Coverage
    from edalign.tasks.cover.total import TotalCoverage as TotalCoverage
    from edalign.tasks.distances.api import distances as distances
    from edalign.tasks.distances.result import Distances as Distances
    from edalign.tasks.map.api import MapIndex as MapIndex
    from edalign.tasks.map.result import Mappings as Mappings
    from edalign.tasks.motifs.api import find_motif as find_motif
    from edalign.tasks.motifs.api import read_motifs as read_motifs
    from edalign.tasks.motifs.api import scan_motif as scan_motif
    from edalign.tasks.motifs.motif import Motif as Motif
    from edalign.tasks.motifs.result import FoundMotif as FoundMotif
    from edalign.tasks.motifs.result import MotifScan as MotifScan
    from edalign.tasks.msa.api import align_multiple as align_multiple
    from edalign.tasks.msa.api import read_alignment as read_alignment
    from edalign.tasks.msa.result import MultipleAlignment as MultipleAlignment
    from edalign.tasks.search.api import SearchIndex as SearchIndex
    from edalign.tasks.search.api import search as search
    from edalign.tasks.search.result import Hit as Hit
    from edalign.tasks.search.result import Search as Search
    from edalign.tasks.search.suffixes import common_substrings as common_substrings
    from edalign.tasks.search.suffixes import suffix_table as suffix_table
    from edalign.version import __version__ as __version__
else:
    __getattr__ = LazyNames(globals())
    __all__ = sorted(__getattr__.homes)
    __dir__ = __all__.copy
