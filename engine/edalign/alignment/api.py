"""The alignment of two sequences, from the caller's values to the result."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import Any

from edalign.alignment.circular import align_circular
from edalign.alignment.decoding import decode, to_forward_strand
from edalign.alignment.encoding import Encoding, encode, reverse_complement_sequence
from edalign.alignment.methods import check_shapes, load_method, solve_all
from edalign.alignment.options import AlignOptions
from edalign.alignment.problem import Solution
from edalign.alignment.result import Alignment, Span, Stats
from edalign.alignment.scoring import BY_ALPHABET, Scoring, matrix_text
from edalign.alignment.unknown_runs import run_under
from edalign.native.stopwatch import Stopwatch
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.sequences.alphabets import strands_to_try
from edalign.sequences.coerce import SequenceLike, as_record
from edalign.sequences.notices import warn
from edalign.sequences.record import Record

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


def align_records(
    query: Record, target: Record, options: AlignOptions, monitor: Monitor
) -> Alignment:
    """An alphabet in `options` is taken on trust: see `AlignOptions.choose_alphabet`."""
    load_method(options.method)  # Importing it is not part of the time.
    if options.circular:
        options = options.with_alphabet(_alphabet_of(query, target, options))
        return align_circular(query, target, options, monitor, align_records)
    with Stopwatch(monitor) as watch:
        alphabet, encodings = encode_records(query, target, options)
        problems = [encoding.problem for encoding in encodings.values()]
        solutions = solve_all(problems, options, monitor)
        scores = [p.weights.to_score(s.score) for p, s in zip(problems, solutions, strict=True)]
        winner = scores.index(max(scores))
        strand, solution = list(encodings)[winner], solutions.pop(winner)
        spans, cigar, ambiguous = _describe(encodings[strand], solution, query, target)
        subproblems = solution.subproblems
        if strand == "-" and cigar is not None:
            spans, subproblems = to_forward_strand(spans, subproblems)
    stats = _total(solution.stats, [other.stats for other in solutions], watch)
    return Alignment(
        score=scores[winner],
        method=options.method,
        mode=options.ends.mode,
        alphabet=alphabet,
        strand=strand,
        query=spans[0],
        target=spans[1],
        cigar=cigar,
        stats=stats,
        ambiguous_matches=ambiguous,
        subproblems=subproblems,
        scoring=encodings[strand].scoring,
    )


def encode_records(
    query: Record, target: Record, options: AlignOptions
) -> tuple[str, dict[str, Encoding]]:
    """Return the alphabet, and the problem of each strand that is asked for."""
    check_shapes(options.method, query.is_solid, target.is_solid)
    scoring, alphabet = options.scoring, _alphabet_of(query, target, options)
    if scoring.matrix not in (None, BY_ALPHABET):
        scoring = replace(scoring, matrix=matrix_text(str(scoring.matrix)))
    encodings = {}
    for strand in strands_to_try(options.strand, alphabet):
        sequence = query.sequence if strand == "+" else reverse_complement_sequence(query.sequence)
        encodings[strand] = encode(sequence, target.sequence, scoring, alphabet, options)
    return alphabet, encodings


def _alphabet_of(query: Record, target: Record, options: AlignOptions) -> str:
    if options.alphabet is None or options.alphabet == "auto":
        return options.choose_alphabet([query], [target], notify=lambda _: None).name
    return options.alphabet


def _describe(
    encoding: Encoding, solution: Solution, query: Record, target: Record
) -> tuple[tuple[Span, Span], str | None, int]:
    if solution.path is None:
        first, second = (Span(record, 0, 0, len(record.reference)) for record in (query, target))
        return (first, second), None, 0
    decoded = decode(encoding, solution.path, query, target)
    return (decoded.query, decoded.target), decoded.cigar, decoded.ambiguous_matches


def _total(stats: Stats, others: list[Stats], watch: Stopwatch) -> Stats:
    """Return the winning strand's figures, with the work and the time of all strands."""
    totals = vars(stats).copy()
    totals.update(seconds=watch.seconds, compile_seconds=watch.compile_seconds)
    for other in others:
        for name in ("cells", "cells_computed", "cells_recomputed"):
            totals[name] += getattr(other, name)
        totals["peak_bytes"] = max(totals["peak_bytes"], other.peak_bytes)
    return Stats(**totals)
