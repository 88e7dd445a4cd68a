"""SAM, on the reference of each target."""

import re
from collections.abc import Iterable, Iterator, Sequence

from edalign.alignment.result import Alignment
from edalign.alignment.writers.projection import Projection, oriented_query, project
from edalign.errors import OptionError
from edalign.formats.entry import quoted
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
        yield _line(alignments[0], None, 0, ())
        return
    best = max((one for one, _ in placed), key=lambda one: one.score)
    for alignment, projection in placed:
        yield _line(alignment, projection, 0 if alignment is best else SECONDARY, ())


def sam_line(alignment: Alignment, flag: int = 0, tags: Iterable[str] = ()) -> str:
    """Return one record, with its line end. `flag` and `tags` are added to its own."""
    return _line(alignment, project(alignment), flag, tags)


def score_tags(alignment: Alignment, projection: Projection) -> Iterator[str]:
    """Yield the tags that SAM and PAF share. `AS` must be whole, so `ZS` has any other score."""
    score = alignment.score
    yield f"NM:i:{projection.edits}"
    yield (
        f"AS:i:{int(score)}" if score == int(score) and int(score) in _INTEGERS else f"ZS:f:{score}"
    )
    if variants := alignment.target.variants:
        yield (
            "ZV:Z:"
            + escape_controls(",".join(map(str, variants))).encode("ascii", "replace").decode()
        )


def _line(
    alignment: Alignment, projection: Projection | None, flag: int, tags: Iterable[str]
) -> str:
    query = alignment.query
    letters, quality = query.spelling, query.record.quality
    place: tuple[object, ...] = (flag | UNMAPPED, "*", 0, 0, "*")
    if projection is not None:
        before, after = query.start, query.length - query.end
        if alignment.strand == "-":
            flag, before, after = flag | REVERSE, after, before
            letters, quality = oriented_query(alignment), quality and quality[::-1]
        cigar = _clip(before) + projection.cigar + _clip(after)
        place = (
            flag,
            _contig_name(projection.contig),
            projection.start + 1,
            UNKNOWN_QUALITY,
            cigar,
        )
        tags = [*score_tags(alignment, projection), *tags]
    if alignment.alphabet != "dna":
        letters, quality = "", None  # Every reader would turn the other letters into N.
    name = _NOT_IN_READ_NAME.sub("_", query.name)[:_LONGEST_READ_NAME] or "*"
    fields = (name, *place, "*", 0, 0, letters.replace("U", "T") or "*", quality or "*", *tags)
    return "\t".join(map(str, fields)) + "\n"


def _clip(size: int) -> str:
    return f"{size}S" if size else ""


def _contig_name(name: str) -> str:
    return _NOT_IN_CONTIG_NAME.sub("_", name) or "_"
