"""The forecast of alignments, for unrelated sequences. `auto` is much faster on similar ones."""

from collections.abc import Sequence

from edalign.core.estimate import Estimate, count_letters
from edalign.core.records.record import Record
from edalign.dp.methods import METHODS
from edalign.dp.options import AlignOptions

_AFFINE_SLOWDOWN = 1.4
_SECONDS_PER_PAIR, _SECONDS_PER_PAIR_IN_BLOCKS = 2e-4, 5e-6
_FIXED_BYTES = 1 << 20


def estimate(query: Record, target: Record, options: AlignOptions) -> Estimate:
    cells = (len(query) + 1) * (len(target) + 1)
    method = METHODS[options.method]
    seconds = cells / method.cells_per_second * (2 if options.strand == "both" else 1)
    if options.scoring.gap_open != options.scoring.gap_extend:
        seconds *= _AFFINE_SLOWDOWN
    peak_bytes = method.bytes_per_letter * (len(query) + len(target)) + min(_FIXED_BYTES, 4 * cells)
    if options.method == "auto":
        return Estimate(seconds / options.threads, min(peak_bytes, options.budget))
    return Estimate(seconds, peak_bytes + method.bytes_per_cell * cells)


def estimate_pairs(
    queries: Sequence[Record], targets: Sequence[Record], options: AlignOptions
) -> Estimate:
    """Forecast all pairs: scale the largest pair's time by the share that it is of all cells."""
    query, target = max(queries, key=len), max(targets, key=len)
    seconds, peak_bytes = estimate(query, target, options)
    times = count_letters(queries) * count_letters(targets) / max(len(query) * len(target), 1)
    in_blocks = options.method == "auto" and query.is_solid
    overhead = _SECONDS_PER_PAIR_IN_BLOCKS if in_blocks else _SECONDS_PER_PAIR
    return Estimate(seconds * times + overhead * len(queries) * len(targets), peak_bytes)
