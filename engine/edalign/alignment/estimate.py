"""A rough forecast of an alignment's time and memory, from lengths alone and without numba."""

from typing import NamedTuple

from edalign.alignment.options import AlignOptions
from edalign.sequences.record import Record


class Estimate(NamedTuple):
    """For unrelated sequences. `auto` is much faster on similar ones."""

    seconds: float
    peak_bytes: int


# Cells a second with linear gaps, and bytes for each letter of the pair, from the benchmarks.
_RATES = {"auto": (25e9, 40), "matrix": (1.5e8, 200), "linear": (3e8, 40)}
_TREE_RATES = 1e9, 300
_AFFINE_SLOWDOWN = 1.4
_FIXED_BYTES = 1 << 20


def estimate(query: Record, target: Record, options: AlignOptions) -> Estimate:
    cells = (len(query) + 1) * (len(target) + 1)
    cells_per_second, bytes_per_letter = _RATES.get(options.method, _TREE_RATES)
    seconds = cells / cells_per_second * (2 if options.strand == "both" else 1)
    if options.scoring.gap_open != options.scoring.gap_extend:
        seconds *= _AFFINE_SLOWDOWN
    peak_bytes = bytes_per_letter * (len(query) + len(target)) + min(_FIXED_BYTES, 4 * cells)
    if options.method == "auto":
        return Estimate(seconds / options.threads, min(peak_bytes, options.budget))
    return Estimate(seconds, peak_bytes + (cells if options.method == "matrix" else 0))
