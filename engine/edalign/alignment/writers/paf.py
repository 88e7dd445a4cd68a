"""PAF, on the reference of each target."""

from edalign.alignment.result import Alignment
from edalign.alignment.writers.projection import project
from edalign.alignment.writers.sam import UNKNOWN_QUALITY, score_tags
from edalign.text import escape_controls


def paf_line(alignment: Alignment) -> str:
    """Return the record with its line end, or nothing if no two letters are aligned."""
    projection = project(alignment)
    if projection is None:
        return ""
    query = alignment.query
    fields = (
        *(escape_controls(query.name), query.length, query.start, query.end, alignment.strand),
        *(escape_controls(projection.contig), projection.length, projection.start, projection.end),
        *(projection.columns - projection.edits, projection.columns, UNKNOWN_QUALITY),
        *score_tags(alignment, projection),
        f"cg:Z:{projection.cigar}",
    )
    return "\t".join(map(str, fields)) + "\n"
