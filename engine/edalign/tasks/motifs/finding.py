"""Finding a motif by any method, from records to the result."""

from collections.abc import Sequence

import numpy as np

from edalign.core.records.alphabets import reverse_complement, strands_to_try
from edalign.core.records.record import Record
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor
from edalign.tasks.motifs.median import find_medians
from edalign.tasks.motifs.motif import BASES
from edalign.tasks.motifs.options import (
    BRANCH_AND_BOUND,
    EXACT_METHODS,
    GREEDY,
    RANDOMISED,
    FindOptions,
)
from edalign.tasks.motifs.profiles import Best, ProfileSearch
from edalign.tasks.motifs.result import FoundMotif, FoundSite, MotifStats
from edalign.tasks.motifs.scanning import require_dna
from edalign.tasks.motifs.windows import Windows, lay_out, spell

_WORDS_PER_RESTART = 10_000
"""A first bound is worth only a small share of the work that it may save."""


def find_in(records: Sequence[Record], options: FindOptions, monitor: Monitor) -> FoundMotif:
    require_dna(records)
    method, strands = options.method, strands_to_try(options.strand, "dna")
    with Stopwatch(monitor) as watch:
        windows = lay_out(records, options.width, strands)
        search, restarts = ProfileSearch(windows, monitor), None
        medians: list[str] = []
        peak_bytes = windows.codes.nbytes + windows.is_window.nbytes + search.bytes
        if method in EXACT_METHODS:
            bound = _first_bound(search, len(records), options)
            medians, nodes, tree_bytes = find_medians(windows, bound, options.max_nodes, monitor)
            best = search.nearest(np.array(list(map(BASES.index, medians[0]))))
            peak_bytes += tree_bytes
        else:
            if method != GREEDY:
                restarts = options.restarts or search.usual_restarts(method)
            best, nodes = search.run(method, restarts or 0, options.seed), search.nodes
    return FoundMotif(
        consensus=spell(best.word),
        sites=_sites(records, windows, best, strands),
        medians=tuple(medians),
        method=method,
        strand=options.strand,
        seed=options.seed,
        restarts=restarts,
        stats=MotifStats(nodes, peak_bytes, watch.seconds, watch.compile_seconds),
    )


def _first_bound(search: ProfileSearch, sequences: int, options: FindOptions) -> int | None:
    """Return the sum of distances of a good word, which a quick randomised search finds."""
    if options.method != BRANCH_AND_BOUND:
        return None
    worthwhile = len(BASES) ** options.width // _WORDS_PER_RESTART + 1
    restarts = min(search.usual_restarts(RANDOMISED), worthwhile)
    return sequences * options.width - search.run(RANDOMISED, restarts, options.seed).score


def _sites(
    records: Sequence[Record], windows: Windows, best: Best, strands: str
) -> tuple[FoundSite, ...]:
    offsets, width = (best.starts - windows.bounds[:-1]).tolist(), windows.width
    mismatches = (windows.letters_at(best.starts) != best.word).sum(axis=1).tolist()
    sites = []
    for number, record in enumerate(records):
        side, start = divmod(offsets[number], len(record))
        if (strand := strands[side]) == "-":
            start = len(record) - width - start
        letters = record.letters[start : start + width]
        sites.append(
            FoundSite(
                name=record.name,
                record=number,
                start=start,
                end=start + width,
                strand=strand,
                letters=letters if strand == "+" else reverse_complement(letters),
                mismatches=mismatches[number],
            )
        )
    return tuple(sites)
