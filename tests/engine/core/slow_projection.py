"""An alignment on its reference, found a letter at a time."""

from itertools import groupby
from typing import NamedTuple


class Projected(NamedTuple):
    contig: str
    start: int
    end: int
    cigar: str
    edits: int


def reference_offsets(span):
    """Return for each letter of the whole spelling its offset in the reference, or None."""
    offsets, done = [], 0
    for edit in span.liftover.edits:
        paired = min(edit.end - edit.start, edit.ref_end - edit.ref_start)
        offsets += [
            *range(done, edit.ref_start + paired),
            *[None] * (edit.end - edit.start - paired),
        ]
        done = edit.ref_end
    return [*offsets, *range(done, len(span.record.reference))]


def project(alignment):
    """Return None if no letter of the query faces one of the reference."""
    target, reference = alignment.target, alignment.target.record.reference
    offsets = reference_offsets(target)
    offsets += [None if one is None else one + len(reference) for one in offsets]
    query, faced = iter(alignment.oriented(alignment.query.letters)), iter(offsets[target.start :])
    contig, start, end = target.reference
    reached, columns = start - target.record.place.start, ""
    for kind in "".join(kind * size for size, kind in alignment.operations):
        offset = None if kind == "I" else next(faced)
        if kind == "D":
            continue
        letter = next(query).replace("U", "T")
        if offset is None:
            columns += "I"
            continue
        same = letter == reference[offset % len(reference)].replace("U", "T") and letter != "N"
        columns, reached = columns + "D" * (offset - reached) + "X="[same], offset + 1
    if not columns.strip("I"):
        return None
    columns += "D" * (end - target.record.place.start - reached)
    cigar = "".join(f"{len(list(run))}{kind}" for kind, run in groupby(columns))
    return Projected(contig, start, end, cigar, len(columns) - columns.count("="))
