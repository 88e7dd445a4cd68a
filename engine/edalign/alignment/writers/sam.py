"""SAM and PAF, which both give an alignment on the reference of its target."""

import re
from collections.abc import Iterable, Iterator, Sequence

from edalign.alignment.result import Alignment
from edalign.alignment.writers.projection import Projection, oriented_query, project
from edalign.errors import OptionError
from edalign.sequences.notices import quoted
from edalign.sequences.record import Record
from edalign.text import escape_controls
from edalign.version import __version__

UNMAPPED, REVERSE, SECONDARY = 4, 16, 256
UNKNOWN_QUALITY = 255

_NOT_IN_READ_NAME = re.compile(r"[^!-?A-~]")
_NOT_IN_CONTIG_NAME = re.compile(r"^[*=]|[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]")
_LONGEST_READ_NAME = 254
_INTEGERS = range(-(2**31), 2**31)


def sam_header(targets: Iterable[Record]) -> str:
    """Return the header, with its last line end. Regions of one contig share its line."""
    seen: dict[str, Record] = {}
    for target in targets:
        name = _contig_name(target.place.contig)
        first = seen.setdefault(name, target)
        if not (first.origin and target.origin) and first.reference != target.reference:
            raise OptionError(
                f"two targets are named {quoted(name)}, which SAM cannot tell apart; rename one"
            )
    lengths = {name: target.place.length for name, target in seen.items()}
    lines = [
        "@HD\tVN:1.6\tSO:unsorted\tGO:query",
        *(f"@SQ\tSN:{name}\tLN:{length}" for name, length in lengths.items() if length),
        f"@PG\tID:edalign\tPN:edalign\tVN:{__version__}",
    ]
    return "\n".join(lines) + "\n"


def sam_lines(alignments: Sequence[Alignment]) -> Iterator[str]:
    """Yield the lines of one query: the best is primary, and an unmapped one needs no other."""
    placed = [(one, projection) for one in alignments if (projection := project(one))]
    if not placed:
        yield _sam_record(alignments[0], None, flag=0)
        return
    best = max((one for one, _ in placed), key=lambda one: one.score)
    for alignment, projection in placed:
        yield _sam_record(alignment, projection, flag=0 if alignment is best else SECONDARY)


def sam_line(alignment: Alignment, flag: int = 0) -> str:
    """Return one record, with its line end. `flag` is added to its own."""
    return _sam_record(alignment, project(alignment), flag)


def paf_line(alignment: Alignment) -> str:
    """Return the record with its line end, or nothing if no two letters are aligned."""
    projection = project(alignment)
    if projection is None:
        return ""
    query = alignment.query
    fields = {
        "query": escape_controls(query.name),
        "query_length": query.length,
        "query_start": query.start,
        "query_end": query.end,
        "strand": alignment.strand,
        "target": escape_controls(projection.contig),
        "target_length": projection.length,
        "target_start": projection.start,
        "target_end": projection.end,
        "matches": projection.columns - projection.edits,
        "columns": projection.columns,
        "mapping_quality": UNKNOWN_QUALITY,
    }
    tags = [*_score_tags(alignment, projection), f"cg:Z:{projection.cigar}"]
    return "\t".join([*map(str, fields.values()), *tags]) + "\n"


def _score_tags(alignment: Alignment, projection: Projection) -> Iterator[str]:
    """Yield the tags that SAM and PAF share. `AS` must be whole, so `ZS` has any other score."""
    score = alignment.score
    yield f"NM:i:{projection.edits}"
    yield (
        f"AS:i:{int(score)}" if score == int(score) and int(score) in _INTEGERS else f"ZS:f:{score}"
    )
    if variants := alignment.target.variants:
        names = escape_controls(",".join(map(str, variants)))
        yield "ZV:Z:" + names.encode("ascii", "replace").decode()


def _sam_record(alignment: Alignment, projection: Projection | None, flag: int) -> str:
    query = alignment.query
    letters, quality = query.spelling, query.record.quality
    place: tuple[object, ...] = (flag | UNMAPPED, "*", 0, 0, "*")
    tags: Iterable[str] = ()
    if projection is not None:
        before, after = query.start, query.length - query.end
        if alignment.strand == "-":
            flag, before, after = flag | REVERSE, after, before
            letters, quality = oriented_query(alignment), quality and quality[::-1]
        cigar = _soft_clip(before) + projection.cigar + _soft_clip(after)
        contig = _contig_name(projection.contig)
        place = (flag, contig, projection.start + 1, UNKNOWN_QUALITY, cigar)
        tags = _score_tags(alignment, projection)
    if alignment.alphabet != "dna":
        letters, quality = "", None  # Every reader would turn the other letters into N.
    name = _NOT_IN_READ_NAME.sub("_", query.name)[:_LONGEST_READ_NAME] or "*"
    fields = (name, *place, "*", 0, 0, letters.replace("U", "T") or "*", quality or "*", *tags)
    return "\t".join(map(str, fields)) + "\n"


def _soft_clip(size: int) -> str:
    return f"{size}S" if size else ""


def _contig_name(name: str) -> str:
    return _NOT_IN_CONTIG_NAME.sub("_", name) or "_"
