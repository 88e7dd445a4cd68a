"""Alignments as a tab-separated table."""

from edalign.alignment.result import Alignment, Span
from edalign.text import tsv_line

COUNTS = ("columns", "matches", "mismatches", "insertions", "deletions", "gap_opens", "edits")
ALIGNMENT_COLUMNS = (
    "query", "query_length", "query_start", "query_end", "strand",
    "target", "target_length", "target_start", "target_end",
    "score", "identity", *COUNTS, "cigar", "query_choices", "target_choices",
    "reference", "reference_start", "reference_end", "variants",
)  # fmt: skip


def alignment_row(alignment: Alignment) -> str:
    query, target = alignment.query, alignment.target
    values: list[object] = [query.name, query.length, query.start, query.end, alignment.strand]
    values += [target.name, target.length, target.start, target.end, alignment.score]
    if alignment.cigar is None:
        values[2:4] = values[7:9] = None, None
    else:
        values += [round(alignment.identity, 6), *(getattr(alignment, name) for name in COUNTS)]
        values += [alignment.cigar, _choices(query), _choices(target), *target.reference]
        values.append(",".join(map(str, target.variants)))
    return tsv_line(values + [None] * (len(ALIGNMENT_COLUMNS) - len(values)))


def _choices(span: Span) -> str:
    return ",".join(f"{group}:{taken}" for group, taken in span.choices)
