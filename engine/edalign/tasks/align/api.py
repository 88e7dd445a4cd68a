"""The alignment of two sequences, from the caller's values to the result."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from edalign.core.alignment import Alignment
from edalign.core.records.coerce import SequenceLike, as_record
from edalign.core.records.notices import warn
from edalign.core.scoring import Scoring
from edalign.core.unknown_runs import run_under
from edalign.dp.options import AlignOptions
from edalign.dp.pair import align_records
from edalign.progress import CancelFlag, Monitor, ProgressCallback

# Typed, or else 2.0 would pass for 2 once 2 has been checked.
_cached_options = lru_cache(maxsize=64, typed=True)(AlignOptions)


def align(
    query: SequenceLike,
    target: SequenceLike,
    *,
    scoring: Scoring = AlignOptions.scoring,
    mode: str | None = AlignOptions.mode,
    free_ends: str | Iterable[str] | None = AlignOptions.free_ends,
    circular: bool = AlignOptions.circular,
    method: str = AlignOptions.method,
    strand: str = AlignOptions.strand,
    ties: str = AlignOptions.ties,
    alphabet: str | None = AlignOptions.alphabet,
    ambiguous: str = AlignOptions.ambiguous,
    max_memory: int | str = AlignOptions.max_memory,
    threads: int = AlignOptions.threads,
    score_only: bool = AlignOptions.score_only,
    word_bits: int = AlignOptions.word_bits,
    max_subproblem: int | None = AlignOptions.max_subproblem,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
) -> Alignment:
    """Return an optimal alignment of the best spellings of `query` and `target`.

    Args:
        query, target: Solid sequences or ED-strings, as text, bytes, records or Biopython's.
        scoring: The scores of pairs and gaps.
        mode: `semiglobal` (the default), `global`, `infix` or `local`.
        free_ends: In place of a mode, any of `query-start`, `query-end`, `target-start` and
            `target-end`.
        circular: The target is a circle. The alignment goes round it at most once, and if it
            crosses the origin, `target.end` passes `target.length`.
        method: `auto`, `matrix`, `pruned`, `compact`, `branching`, `bitpacked` or `linear`. All
            return the same alignment.
        strand: `forward`, `reverse` or `both`. The forward strand wins a tie.
        ties: `thesis`, or `left` or `right` to put gaps leftmost or rightmost.
        alphabet: `dna`, `protein` or `text`; by default it is detected.
        ambiguous: With `mismatch`, an IUPAC code matches only itself. With `query`, a code of the
            target matches only a code of the query that holds all of it.
        max_memory: The budget for working memory, in bytes or as `16M`.
        threads: How many threads `auto` may use.
        score_only: Skip the traceback.
        word_bits: The size of a mask in `bitpacked`.
        max_subproblem: The most steps that a sub-problem of `branching` may span.
        progress: Called with a `Progress` now and then.
        cancel: A `threading.Event`; once it is set, the call raises `Cancelled`.
    """
    options = _checked_options(
        scoring=scoring,
        mode=mode,
        free_ends=free_ends,
        circular=circular,
        method=method,
        strand=strand,
        ties=ties,
        alphabet=alphabet,
        ambiguous=ambiguous,
        max_memory=max_memory,
        threads=threads,
        score_only=score_only,
        word_bits=word_bits,
        max_subproblem=max_subproblem,
    )
    records = as_record(query, "query", alphabet), as_record(target, "target", alphabet)
    alignment = align_records(*records, options.for_pair(*records), Monitor(progress, cancel))
    if ambiguous == "match" and (run := run_under(alignment)):
        warn(run.warning("the alignment rests"))
    return alignment


def _checked_options(**arguments: Any) -> AlignOptions:
    try:
        return _cached_options(**arguments)
    except TypeError:  # A value, such as a list, cannot be a key of the cache.
        return AlignOptions(**arguments)
