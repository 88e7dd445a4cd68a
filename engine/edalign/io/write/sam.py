"""SAM: the header, the fields of each record as columns, and their text. BAM has them too."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Bytes, Integers, running_total, spread
from edalign.core.columns.lines import fill_lines, fill_lists
from edalign.core.columns.ragged import Ragged
from edalign.core.columns.texts import NEWLINE, Texts, read_only, texts_at, to_bytes
from edalign.core.hits import FIRST_MATE, SECOND_MATE, Alignments, Hits
from edalign.core.paths import KIND_BITS, SOFT_CLIP, spell_cigars
from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.notices import quoted
from edalign.core.records.record import Record
from edalign.errors import OptionError
from edalign.io.output import BlockWriter
from edalign.io.write.columns import contig_names, either, tabbed
from edalign.io.write.read_names import ReadNames, legal_names
from edalign.io.write.tags import Tag, alignment_tags, mapping_qualities, tag_fields
from edalign.native.jit import kernel
from edalign.text import contig_name
from edalign.version import __version__

PAIRED, PROPER_PAIR, UNMAPPED, MATE_UNMAPPED, REVERSE, MATE_REVERSE = 1, 2, 4, 8, 16, 32
IS_FIRST, IS_SECOND, SECONDARY, SUPPLEMENTARY = 64, 128, 256, 2048
NOWHERE = -1

_ASCII = bytes(range(128)).decode()
_AS_SAM_BASES = _ASCII.translate(str.maketrans("UXI?EFJLOPQZ*", "TNNNNNNNNNNNN"))
_BASES_BY_STRAND = to_bytes(
    _AS_SAM_BASES.ljust(256, "N") + reverse_complement(_AS_SAM_BASES)[::-1].ljust(256, "N")
).reshape(2, -1)
_NO_TABLE = _BASES_BY_STRAND[:0]


class Places(NamedTuple):
    """RNAME and POS, or RNEXT and PNEXT. Positions are on the contigs, and count from 0."""

    records: Integers
    """The index of each one's target, or NOWHERE."""
    contigs: Texts
    positions: Integers


class SamRecords(NamedTuple):
    """The fields of some lines, but for their names."""

    flags: Integers
    places: Places
    qualities: Integers
    operations: Ragged
    next_places: Places
    next_is_here: NDArray[np.bool_]
    template_lengths: Integers
    letters: Texts
    base_qualities: Texts
    tags: list[Tag]


class SamDraft(NamedTuple):
    data: bytes
    names: Texts
    """One for each template: a read, or two mates."""


class SamWriter(BlockWriter):
    """Writes projected rows as they stand, so each job arranges its own in `lines`.

    Rows that have mates need the columns `next_target_index`, `next_position`, `next_is_here`
    and `template_length`. An unmapped row is put where `anchor_index` and its `position` say.
    """

    def __init__(self, targets: Iterable[Record], read_group: Sequence[str] = ()) -> None:
        """`read_group` has the fields of its header line, with the ID first."""
        self.lengths, self._read_group = contig_lengths(targets), read_group
        self.names = ReadNames()

    def lines(self, found: Any) -> tuple[Alignments, Texts]:
        """Return a row for each line, and the name of each template."""
        names = texts_at(found.queries.names, found.table.columns["query_index"])
        return found, names[np.flatnonzero(opens_template(found.table))]

    def header(self) -> bytes:
        lines = [
            "@HD\tVN:1.6\tSO:unsorted\tGO:query",
            *(f"@SQ\tSN:{name}\tLN:{length}" for name, length in self.lengths.items()),
            f"@PG\tID:edalign\tPN:edalign\tVN:{__version__}",
            *["\t".join(["@RG", *self._read_group])] * bool(self._read_group),
        ]
        return "\n".join([*lines, ""]).encode()

    def draft(self, found: Any) -> SamDraft:
        lines, names = self.lines(found)
        names = legal_names(names)
        return SamDraft(self.pack(self.encode(lines, names)), names)

    def finish(self, found: Any, draft: SamDraft) -> bytes:
        if (names := self.names.unique(draft.names)) is draft.names:
            return draft.data
        return self.pack(self.encode(self.lines(found)[0], names))

    def encode(self, lines: Alignments, names: Texts) -> Texts:
        records = sam_records(lines)
        if self._read_group:
            everywhere = np.ones(len(lines), bool)
            group = either([self._read_group[0].removeprefix("ID:")], ~everywhere)
            records.tags.insert(-1, Tag("RG", "Z", group, everywhere))
        return self.spell(names[np.cumsum(opens_template(lines.table)) - 1], records)

    def spell(self, names: Texts, records: SamRecords) -> Texts:
        places, others, here = records.places, records.next_places, records.next_is_here
        fields = tabbed(
            names,
            records.flags,
            places.contigs,
            places.positions + 1,
            records.qualities,
            spell_cigars(records.operations).or_else("*"),
            others.contigs.where(~here).or_else("="),
            others.positions + 1,
            records.template_lengths,
        )
        for texts in records.letters, records.base_qualities:
            fields += [
                "\t" if texts.sizes.all() else either(["\t", "\t*"], texts.sizes == 0),
                texts,
            ]
        return fill_lines([*fields, *tag_fields(records.tags), "\n"])

    def pack(self, records: Texts) -> bytes:
        return records.joined().tobytes()


def contig_lengths(targets: Iterable[Record]) -> dict[str, int]:
    """Return the contigs of the header. Regions of one contig share its line."""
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
    return {name: length for name, length in lengths.items() if length}


def opens_template(table: Hits) -> NDArray[np.bool_]:
    """Say which rows are the first of a read, or of two mates."""
    opens = table.opens_query() & (table.column("mate_number") != SECOND_MATE)
    opens[:1] = True
    return opens


def ranked(found: Alignments) -> Alignments:
    """Keep the projected rows that are on the reference, and make each query's best primary.

    A query that has none keeps its first row, which is then an unmapped read.
    """
    opens, placed = found.table.opens_query(), found.table.columns["on_reference"] > 0
    if opens.all():
        return found
    queries = np.cumsum(opens) - 1
    order = np.lexsort((-found.table.columns["score"] * placed, ~placed, queries))
    ranks = np.empty_like(order)
    ranks[order] = np.arange(len(order)) - np.flatnonzero(opens)[queries]
    table = found.table.with_columns({"rank": ranks})
    return found.with_table(table.take(np.flatnonzero(placed | (ranks == 0))))


def template_lengths(columns: dict[str, Any]) -> Integers:
    """As in samtools, TLEN runs from one 5' end to the other."""
    here, there = (
        np.where(
            columns[f"{one}reverse"], columns[f"{one}reference_end"], columns[f"{one}position"]
        )
        for one in ("", "mate_")
    )
    return there - here


def sam_records(lines: Alignments) -> SamRecords:
    table, columns = lines.table, lines.table.columns
    placed = columns["on_reference"] > 0
    reverse, nowhere = columns["reverse"] * placed, np.full(len(lines), NOWHERE)
    records = np.where(placed, columns["target_index"], columns.get("anchor_index", nowhere))
    places = _places(lines, records, columns["position"])
    operations, qualities = _with_clips(table, placed), mapping_qualities(lines)
    links = _other_parts(table, places, operations, qualities)
    letters, base_qualities = _oriented_reads(lines, reverse)
    return SamRecords(
        flags=_flags(table, placed, reverse),
        places=places,
        qualities=qualities,
        operations=operations,
        next_places=_places(
            lines, columns.get("next_target_index", nowhere), table.column("next_position")
        ),
        next_is_here=table.column("next_is_here") > 0,
        template_lengths=table.column("template_length"),
        letters=letters,
        base_qualities=base_qualities,
        tags=[*alignment_tags(lines), Tag("SA", "Z", links, links.sizes > 0)],
    )


def _flags(table: Hits, placed: NDArray[np.bool_], reverse: Integers) -> Integers:
    flags = REVERSE * reverse + UNMAPPED * ~placed
    flags += SECONDARY * (table.column("rank") > 0) + SUPPLEMENTARY * (table.column("part") > 0)
    if (mates := table.column("mate_number")).any():
        columns = table.columns
        other = np.where(
            columns["mate_on_reference"], MATE_REVERSE * columns["mate_reverse"], MATE_UNMAPPED
        )
        own = PAIRED + PROPER_PAIR * table.column("proper")
        flags += (mates > 0) * (own + other + np.where(mates == FIRST_MATE, IS_FIRST, IS_SECOND))
    return flags


def _places(lines: Alignments, records: Integers, positions: Integers) -> Places:
    known, targets = records != NOWHERE, lines.targets.places
    if not known.any():
        return Places(records, either("*", known), records)
    used, rows = np.unique(records * known, return_inverse=True)
    contigs = contig_names(targets.contigs[used])[rows].where(known).or_else("*")
    return Places(records, contigs, np.where(known, targets.starts[records] + positions, NOWHERE))


def _with_clips(table: Hits, placed: NDArray[np.bool_]) -> Ragged:
    columns = table.columns
    clips = np.array([columns["query_start"], columns["query_length"] - columns["query_end"]])
    clips = np.where(columns["reverse"], clips[::-1], clips) * placed
    if not clips.any():
        return columns["reference_operations"]
    rows = np.arange(table.size)
    before, after = (Ragged(one << KIND_BITS | SOFT_CLIP, rows, np.sign(one)) for one in clips)
    return Ragged.side_by_side(before, columns["reference_operations"], after)


def _other_parts(table: Hits, places: Places, operations: Ragged, qualities: Integers) -> Texts:
    """Return SA, in which each part of a place lists the others."""
    opens = table.column("part") == 0
    if opens.all():
        return either([""], ~opens)
    firsts, owners = np.flatnonzero(opens), np.cumsum(opens) - 1
    sizes = np.diff(firsts, append=table.size)[owners]
    rows = spread(firsts[owners], sizes)
    rows = rows[rows != np.arange(table.size).repeat(sizes)]
    fields = [
        places.contigs[rows], ",", places.positions[rows] + 1, ",",
        either("+-", table.columns["reverse"][rows]), ",", spell_cigars(operations[rows]), ",",
        qualities[rows], ",", table.columns["edits"][rows], ";",
    ]  # fmt: skip
    return fill_lists(fields, sizes - 1)


def _oriented_reads(lines: Alignments, reverse: Integers) -> tuple[Texts, Texts]:
    """Return SEQ and QUAL, which are empty but for DNA: a reader sees other letters as N."""
    nothing = either([""], np.zeros_like(reverse))
    if lines.table.shared["alphabet"] != "dna":
        return nothing, nothing
    letters = _oriented(lines.spelt_queries(), reverse, _BASES_BY_STRAND)
    if not (qualities := lines.queries.qualities):
        return letters, nothing
    known = qualities if isinstance(qualities, Texts) else [one or "" for one in qualities]
    return letters, _oriented(
        texts_at(known, lines.table.columns["query_index"]), reverse, _NO_TABLE
    )


def _oriented(texts: Texts, reverse: Integers, tables: Bytes) -> Texts:
    """Turn some of the texts round, and put all through the table of their strand, if any."""
    starts = running_total(texts.sizes + 1)
    out = np.empty(starts[-1], np.uint8)
    _orient(read_only(texts.data), np.array([texts.starts, texts.sizes, reverse]), tables, out)
    return Texts(out, starts[:-1], texts.sizes, are_lines=True)


@kernel
def _orient(data: Bytes, spans: Integers, tables: Bytes, out: Bytes) -> None:
    size = 0
    for row in range(spans.shape[1]):
        start, count, reverse = spans[0, row], spans[1, row], spans[2, row]
        source, target = data[start : start + count], out[size : size + count]
        if reverse:
            for k in range(count):
                target[np.uint64(k)] = source[np.uint64(count - 1 - k)]
        else:
            for k in range(count):
                target[np.uint64(k)] = source[np.uint64(k)]
        for k in range(count if len(tables) else 0):
            target[np.uint64(k)] = tables[np.uint64(reverse), target[np.uint64(k)]]
        out[size + count], size = NEWLINE, size + count + 1
