"""The alignment of two sequences, from their records to the result, by any method."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from importlib import import_module
from typing import NamedTuple

from edalign.core.alignment import Alignment, Span, Stats, Subproblem
from edalign.core.records.alphabets import strands_to_try
from edalign.core.records.record import Record
from edalign.core.scoring import Scoring
from edalign.dp.circular import align_circular
from edalign.dp.decoding import Decoded, decode
from edalign.dp.encoding import encode, reverse_complement_sequence
from edalign.dp.methods import METHODS, check_shapes
from edalign.dp.options import AlignOptions
from edalign.dp.problem import Problem, Solution
from edalign.native.stopwatch import Stopwatch
from edalign.progress import Monitor


class Encoding(NamedTuple):
    alphabet: str
    scoring: Scoring
    problems: dict[str, Problem]
    """One for each strand that is asked for."""


def align_records(
    query: Record, target: Record, options: AlignOptions, monitor: Monitor
) -> Alignment:
    """An alphabet in `options` is taken on trust: see `AlignOptions.choose_alphabet`."""
    _load_method(options.method)  # Importing it is not part of the time.
    if options.circular:
        options = options.with_alphabet(_alphabet_of(query, target, options))
        return align_circular(query, target, options, monitor, align_records)
    with Stopwatch(monitor) as watch:
        alphabet, scoring, problems = encode_records(query, target, options)
        solutions = _solve_all(list(problems.values()), options, monitor)
        scores = [
            p.weights.to_score(s.score) for p, s in zip(problems.values(), solutions, strict=True)
        ]
        winner = scores.index(max(scores))
        strand, solution = list(problems)[winner], solutions.pop(winner)
        if solution.path is None:
            found = Decoded(_nothing_of(query), _nothing_of(target))
        else:
            found = decode(problems[strand], solution.path, query, target, strand)
        subproblems = solution.subproblems
        if strand == "-":
            subproblems = tuple(_mirrored(part, found.query.length) for part in subproblems)
    stats = _total(solution.stats, [other.stats for other in solutions], watch)
    return Alignment(
        score=scores[winner],
        method=options.method,
        mode=options.ends.mode,
        alphabet=alphabet,
        strand=strand,
        query=found.query,
        target=found.target,
        cigar=found.cigar,
        stats=stats,
        ambiguous_matches=found.ambiguous_matches,
        subproblems=subproblems,
        scoring=scoring,
    )


def encode_records(query: Record, target: Record, options: AlignOptions) -> Encoding:
    check_shapes(options.method, query.is_solid, target.is_solid)
    alphabet, scoring = _alphabet_of(query, target, options), options.scoring.self_contained()
    problems = {}
    for strand in strands_to_try(options.strand, alphabet):
        sequence = query.sequence if strand == "+" else reverse_complement_sequence(query.sequence)
        problems[strand] = encode(sequence, target.sequence, scoring, alphabet, options)
    return Encoding(alphabet, scoring, problems)


def _solve_all(problems: list[Problem], options: AlignOptions, monitor: Monitor) -> list[Solution]:
    """Solve one problem, or two of which only the better solution will be used."""
    if len(problems) == 2 and options.method == "auto":
        from edalign.dp.tiled import solve_rivals

        return solve_rivals(problems, options, monitor)
    return [_load_method(options.method)(problem, options, monitor) for problem in problems]


@cache
def _load_method(name: str) -> Callable[[Problem, AlignOptions, Monitor], Solution]:
    return import_module(f"{__package__}.{METHODS[name].module}").solve


def _alphabet_of(query: Record, target: Record, options: AlignOptions) -> str:
    if options.alphabet is None or options.alphabet == "auto":
        return options.choose_alphabet([query], [target], notify=lambda _: None).name
    return options.alphabet


def _nothing_of(record: Record) -> Span:
    return Span(record, 0, 0, len(record.reference))


def _mirrored(part: Subproblem, length: int) -> Subproblem:
    return replace(part, query_start=length - part.query_end, query_end=length - part.query_start)


def _total(stats: Stats, others: list[Stats], watch: Stopwatch) -> Stats:
    """Return the winning strand's figures, with the work and the time of all strands."""
    totals = vars(stats).copy()
    totals.update(seconds=watch.seconds, compile_seconds=watch.compile_seconds)
    for other in others:
        for name in ("cells", "cells_computed", "cells_recomputed"):
            totals[name] += getattr(other, name)
        totals["peak_bytes"] = max(totals["peak_bytes"], other.peak_bytes)
    return Stats(**totals)
