"""PAF, on the reference of each target."""

from edalign.alignment.result import Alignment
from edalign.formats.projection import project
from edalign.formats.sam import UNKNOWN_QUALITY, score_tags
from edalign.sequences.notices import harmless


def paf_line(alignment: Alignment) -> str:
    """Return the record with its line end, or nothing if no two letters are aligned."""
    projection = project(alignment)
    if projection is None:
        return ""
    query = alignment.query
    fields = (
        *(harmless(query.name), query.length, query.start, query.end, alignment.strand),
        *(harmless(projection.contig), projection.length, projection.start, projection.end),
        *(projection.columns - projection.edits, projection.columns, UNKNOWN_QUALITY),
        *score_tags(alignment, projection),
        f"cg:Z:{projection.cigar}",
    )
    return "\t".join(map(str, fields)) + "\n"
