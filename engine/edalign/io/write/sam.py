"""SAM and PAF, which both give an alignment on the reference of its target."""

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import compress, groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import Alignment
from edalign.core.hits import Alignments
from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.notices import quoted
from edalign.core.records.record import Record
from edalign.core.sequences import Sequences
from edalign.core.texts import DistinctNames, Texts
from edalign.errors import OptionError
from edalign.io.write.columns import (
    Flags,
    Results,
    are_printable,
    fill_lines,
    has_whole_scores,
    needs_no_projection,
    on_plain_targets,
    text_or_alignments,
)
from edalign.io.write.on_reference import contig_name
from edalign.io.write.origin import query_range
from edalign.io.write.projection import Projection, oriented_query, project
from edalign.text import escape_controls
from edalign.version import __version__

PAIRED, UNMAPPED, MATE_UNMAPPED, REVERSE, MATE_REVERSE = 1, 4, 8, 16, 32
FIRST_MATE, SECOND_MATE, SECONDARY, SUPPLEMENTARY = 64, 128, 256, 2048
UNKNOWN_QUALITY = 255

_NOT_IN_READ_NAME = re.compile(r"[^!-?A-~]")
_IN_READ_NAME = bytes(range(ord("!"), ord("~") + 1)).replace(b"@", b"")
_LONGEST_READ_NAME = 254
_INTEGERS = range(-(2**31), 2**31)
_MATE_NUMBER = re.compile(r"(?:^|\s)([12]):[YN]:[0-9]+:")
"""Illumina gives two mates one name, and tells them apart by a comment such as `2:N:0:ACGT`."""

_ASCII = bytes(range(128)).decode()
_AS_SAM_BASES = str.maketrans("UXI?EFJLOPQZ*", "TNNNNNNNNNNNN")
_PAF_COLUMNS = (
    "query", "query_length", "query_start", "query_end", "strand",
    "target", "target_length", "target_start", "target_end",
    "matches", "columns", "edits", "score", "cigar",
)  # fmt: skip

_MAX_NAMES = 250_000
"""Names past this many are not remembered, so that any number of reads can stream through."""


class Placement(NamedTuple):
    """One line of SAM, or two across an origin. Without a projection the read is unmapped."""

    alignment: Alignment
    projection: Projection | None


class SamPlace(NamedTuple):
    """The fields in which the lines of one alignment may differ."""

    flag: int
    contig: str
    position: int
    quality: int
    cigar: str
    tags: tuple[str, ...]

    def text(self, name: str, read: Iterable[object]) -> str:
        """`read` has the fields from RNEXT to QUAL."""
        return "\t".join(map(str, (name, *self[:-1], *read, *self.tags))) + "\n"


class ReadNames:
    """Gives each read a name of its own, since SAM takes all lines of one name for one read."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}
        self._distinct = DistinctNames(_MAX_NAMES)
        self._latest: str | None = None
        self.waiting: str | None = None
        """The name of the last read so far, which is taken only once the next read is seen."""

    def are_free(self, names: list[str]) -> bool:
        """Whether all of these can stay as they are."""
        self._count_distinct()
        if not _are_read_names(Texts.of(names)) or self.waiting in names[1:]:
            return False
        return len(set(names)) == len(names) and self._counts.keys().isdisjoint(names)

    def new_names(self, names: Sequence[str]) -> Sequence[str]:
        if _are_read_names(texts := Texts.of(names)) and self._distinct.admit(texts):
            return texts
        if not self.are_free(names := list(names)):
            return [self.new(Record(name, "")) for name in names]
        self.take(names)
        return names

    def _count_distinct(self) -> None:
        self._counts.update(dict.fromkeys(self._distinct.release(), 1))

    def take(self, names: Iterable[str]) -> None:
        if len(self._counts) < _MAX_NAMES:
            self._counts.update(dict.fromkeys(names, 1))

    def new(self, record: Record) -> str:
        """Return the record's name, or that with `_2`, `_3` and so on if it is taken."""
        self._count_distinct()
        name = unique = _NOT_IN_READ_NAME.sub("_", record.name)[:_LONGEST_READ_NAME] or "*"
        while unique in self._counts:
            self._counts[name] += 1
            suffix = f"_{self._counts[name]}"
            unique = name[: _LONGEST_READ_NAME - len(suffix)] + suffix
        if len(self._counts) < _MAX_NAMES:
            self._counts[unique] = 1
        elif unique == name:
            # Neighbours are the likeliest to share a name, so the latest is always remembered.
            if self._latest is not None:
                del self._counts[self._latest]
            self._counts[name], self._latest = 1, name
        return unique


def _are_read_names(names: Texts) -> bool:
    fitting = (names.sizes > 0) & (names.sizes <= _LONGEST_READ_NAME)
    return bool(fitting.all()) and not names.joined().tobytes().translate(None, _IN_READ_NAME)


def sam_header(targets: Iterable[Record]) -> str:
    """Return the header, with its last line end. Regions of one contig share its line."""
    seen: dict[str, Record] = {}
    lengths: dict[str, int] = {}
    for target in targets:
        name = contig_name(target.place.contig)
        first = seen.setdefault(name, target)
        if not (first.origin and target.origin) and first.reference != target.reference:
            raise OptionError(
                f"two targets are named {quoted(name)}, which SAM cannot tell apart; rename one"
            )
        lengths[name] = max(target.place.length, lengths.get(name, 0))
    lines = [
        "@HD\tVN:1.6\tSO:unsorted\tGO:query",
        *(f"@SQ\tSN:{name}\tLN:{length}" for name, length in lengths.items() if length),
        f"@PG\tID:edalign\tPN:edalign\tVN:{__version__}",
    ]
    return "\n".join(lines) + "\n"


def sam_text(results: Results) -> Iterator[str]:
    """Yield the text of alignments and of blocks of them."""
    names = ReadNames()

    def noted() -> Results:
        for result in results:
            yield result
            for last in result[-1:] if isinstance(result, Alignments) else [result]:
                names.waiting = last.query.name

    parts = text_or_alignments(noted(), partial(_sam_lines_of_block, names=names))
    for is_text, run in groupby(parts, key=lambda part: isinstance(part, str)):
        alike: Any = run
        yield from alike if is_text else sam_lines(alike, names)


def _sam_lines_of_block(
    found: Alignments, columns: dict[str, Any], names: ReadNames
) -> tuple[Texts, Flags] | None:
    """The first row and the last are not plain, since their reads may go on in other blocks."""
    reads, contigs, queries = list(columns["query"]), columns["target"], found.queries
    suits = (
        has_whole_scores(columns)
        and found.table.shared["alphabet"] == "dna"
        and not _MATE_NUMBER.search("\n".join(queries.descriptions or ()))
        and all(contig_name(contig) == contig for contig in set(contigs))
        and names.are_free(reads)
    )
    if not suits:
        return None
    plain = needs_no_projection(found, columns) & on_plain_targets(found)
    plain[[0, -1]] = False
    names.take(compress(reads, plain.tolist()))
    reverse = found.table.columns["reverse"]
    letters, qualities = oriented_reads(queries.take(columns["query_index"]), reverse)
    clips = columns["query_start"], columns["query_length"] - columns["query_end"]
    before, after = (np.where(reverse, *clips[::step]).tolist() for step in (-1, 1))
    fields = [
        reads, reverse * REVERSE, contigs, columns["target_start"] + 1,
        list(map(soft_clip, before)), columns["cigar"], list(map(soft_clip, after)),
        letters, qualities, columns["edits"], columns["score"],
    ]  # fmt: skip
    template = f"%s\t%s\t%s\t%s\t{UNKNOWN_QUALITY}\t%s%s%s\t*\t0\t0\t%s\t%s\tNM:i:%s\tAS:i:%s\n"
    return fill_lines(template, fields), plain


def oriented_reads(reads: Sequences, reverse: NDArray[Any]) -> tuple[Texts, Texts]:
    """Return SEQ and QUAL of DNA reads, of which some are to be turned."""
    letters, turned = Texts.of(reads.letters).compacted(), np.flatnonzero(reverse)
    if any(map(letters.data.tobytes().__contains__, _AS_SAM_BASES)):
        letters = letters.translated(_ASCII.translate(_AS_SAM_BASES).encode().ljust(256))
    complements = reverse_complement(_ASCII)[::-1].encode().ljust(256)
    letters = letters.replaced(turned, letters[turned].mirrored().translated(complements))
    if not isinstance(qualities := reads.qualities, Texts):
        qualities = Texts.of([one or "" for one in qualities or [None] * len(reads)])
    qualities = qualities.replaced(turned, qualities[turned].mirrored())
    return letters.or_else("*"), qualities.or_else("*")


def sam_lines(alignments: Iterable[Alignment], names: ReadNames) -> Iterator[str]:
    """Yield the lines of each read, or of two mates, together.

    The alignments of a query must be adjacent, and a second mate must follow its first.
    """
    waiting: list[Placement] = []
    for record, of_query in groupby(alignments, key=lambda one: one.query.record):
        read, number = _placements(list(of_query)), _mate_number(record)
        if waiting:
            first, waiting = waiting, []
            name = names.new(earlier := first[0].alignment.query.record)
            if number == 2 and record.name == earlier.name:
                yield _lines(name, first, FIRST_MATE, read) + _lines(name, read, SECOND_MATE, first)
                continue
            yield _lines(name, first)
        if number == 1:
            waiting = read
        else:
            yield _lines(names.new(record), read)
    if waiting:
        yield _lines(names.new(waiting[0].alignment.query.record), waiting)


def _mate_number(record: Record) -> int | None:
    found = _MATE_NUMBER.search(record.description)
    return int(found[1]) if found else None


def _placements(alignments: list[Alignment]) -> list[Placement]:
    """Return those that lie on the reference. An unmapped read needs one line only."""
    placed = [Placement(one, projection) for one in alignments if (projection := project(one))]
    return placed or [Placement(alignments[0], None)]


def _primary(read: list[Placement]) -> Placement:
    return max(read, key=lambda placement: placement.alignment.score)


def _lines(
    name: str, read: list[Placement], flag: int = 0, mate: list[Placement] | None = None
) -> str:
    primary, other = _primary(read), _primary(mate) if mate else None
    return "".join(
        sam_line(name, one, flag if one is primary else flag | SECONDARY, other) for one in read
    )


def paf_line(alignment: Alignment) -> str:
    """Return the record, or two across an origin, or nothing if no two letters are aligned."""
    projection = project(alignment)
    return "".join(_paf_line(alignment, part) for part in projection.parts()) if projection else ""


def _paf_line(alignment: Alignment, projection: Projection) -> str:
    query = alignment.query
    start, end = query_range(alignment, projection.before, projection.after)
    fields = {
        "query": escape_controls(query.name),
        "query_length": query.length,
        "query_start": start,
        "query_end": end,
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


def paf_lines(found: Alignments, columns: dict[str, Any]) -> tuple[Texts, Flags] | None:
    if not (has_whole_scores(columns) and are_printable(columns["query"], columns["target"])):
        return None
    template = "%s\t" * 11 + f"{UNKNOWN_QUALITY}\tNM:i:%s\tAS:i:%s\tcg:Z:%s\n"
    lines = fill_lines(template, [columns[name] for name in _PAF_COLUMNS])
    return lines, needs_no_projection(found, columns)


def _score_tags(alignment: Alignment, projection: Projection) -> Iterator[str]:
    """Yield the tags that SAM and PAF share. `AS` must be whole, so `ZS` has any other score."""
    yield f"NM:i:{projection.edits}"
    yield score_tag(alignment.score)
    if variants := alignment.target.variants:
        yield variants_tag(",".join(map(str, variants)))


def score_tag(score: float) -> str:
    is_whole = score == int(score) and int(score) in _INTEGERS
    return f"AS:i:{int(score)}" if is_whole else f"ZS:f:{score}"


def variants_tag(names: str) -> str:
    return "ZV:Z:" + escape_controls(names).encode("ascii", "replace").decode()


def sam_line(name: str, placement: Placement, flag: int = 0, mate: Placement | None = None) -> str:
    """Return one record, or two across an origin, with line ends. `flag` is added to their own."""
    alignment, projection = placement
    query = alignment.query
    flag |= 0 if mate is None else _mate_flag(mate)
    letters, quality = query.spelling, query.record.quality
    lines = [SamPlace(flag | UNMAPPED, "*", 0, 0, "*", ())]
    if projection is not None:
        before, after = query.start, query.length - query.end
        if alignment.strand == "-":
            flag, before, after = flag | REVERSE, after, before
            letters, quality = oriented_query(alignment), quality and quality[::-1]
        _, *tags = _score_tags(alignment, projection)
        lines = sam_places(projection, (before, after), flag, UNKNOWN_QUALITY, tags)
    if alignment.alphabet != "dna":
        letters, quality = "", None  # Every reader would turn the other letters into N.
    own, other = (one and one.parts()[0] for one in (projection, mate and mate.projection))
    read = *_mate_fields(own, other, flag), letters.translate(_AS_SAM_BASES) or "*", quality or "*"
    return "".join(line.text(name, read) for line in lines)


def sam_places(
    projection: Projection, clips: tuple[int, int], flag: int, quality: int, tags: Sequence[str]
) -> list[SamPlace]:
    """Across an origin, the lesser part is a supplementary line, and each names the other in SA."""
    contig, parts = contig_name(projection.contig), projection.parts()
    cigars = [
        soft_clip(clips[0] + part.before) + part.cigar + soft_clip(clips[1] + part.after)
        for part in parts
    ]
    links = [
        f"SA:Z:{contig},{part.start + 1},{'-' if flag & REVERSE else '+'},{cigar},{quality},"
        f"{part.edits};"
        for part, cigar in zip(parts, cigars, strict=True)
    ]
    return [
        SamPlace(
            flag | number * SUPPLEMENTARY,
            contig,
            position=part.start + 1,
            quality=quality,
            cigar=cigars[number],
            tags=(f"NM:i:{part.edits}", *tags, *links[:number], *links[number + 1 :]),
        )
        for number, part in enumerate(parts)
    ]


def _mate_flag(mate: Placement) -> int:
    if mate.projection is None:
        return PAIRED | MATE_UNMAPPED
    return PAIRED | (MATE_REVERSE if mate.alignment.strand == "-" else 0)


def _mate_fields(
    own: Projection | None, mate: Projection | None, flag: int
) -> tuple[str, int, int]:
    """Return RNEXT, PNEXT and TLEN. As in samtools, TLEN runs from one 5' end to the other."""
    if mate is None:
        return "*", 0, 0
    if own is None or own.contig != mate.contig:
        return contig_name(mate.contig), mate.start + 1, 0
    here = own.end if flag & REVERSE else own.start
    there = mate.end if flag & MATE_REVERSE else mate.start
    return "=", mate.start + 1, there - here


def soft_clip(size: int) -> str:
    return f"{size}S" if size else ""
