"""The reverse strand of a query, and the way back from it."""

from dataclasses import replace

from edalign.alignment.result import Span, Subproblem
from edalign.sequences.alphabets import reverse_complement
from edalign.sequences.edstring import EDString


def reverse_complement_sequence(sequence: str | EDString) -> str | EDString:
    """Return the reverse complement. In each group the alternatives keep their order."""
    if isinstance(sequence, str):
        return reverse_complement(sequence)
    segments = [list(map(reverse_complement, segment)) for segment in sequence.segments()]
    return EDString.from_segments(reversed(segments))


def to_forward_strand(
    spans: tuple[Span, Span], subproblems: tuple[Subproblem, ...]
) -> tuple[tuple[Span, Span], tuple[Subproblem, ...]]:
    """Restate the query's coordinates, found on its reverse complement, on the query itself."""
    query, target = spans
    sequence, length = query.record.sequence, query.length
    last_group = 0 if isinstance(sequence, str) else sequence.group_count - 1
    choices = tuple((last_group - group, taken) for group, taken in reversed(query.choices))
    query = replace(query, start=length - query.end, end=length - query.start, choices=choices)
    return (query, target), tuple(
        replace(part, query_start=length - part.query_end, query_end=length - part.query_start)
        for part in subproblems
    )
