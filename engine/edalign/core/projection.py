"""The way back: alignments to the spellings of their targets, restated on the references.

Each letter of a query is followed through the spelling to the reference, and compared with the
letter there as samtools does it: only the same letter matches, and in DNA never N.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core import liftover
from edalign.core.alleles import alleles_of
from edalign.core.columns.arrays import Bytes, Integers, integer_fields
from edalign.core.columns.lines import fill_lists
from edalign.core.columns.ragged import Ragged
from edalign.core.columns.texts import Texts, read_only
from edalign.core.graphs.links import first_at_least
from edalign.core.hits import Alignments
from edalign.core.paths import DELETION, EQUAL, INSERTION, KIND_BITS, KIND_MASK, UNEQUAL
from edalign.core.records.alphabets import reverse_complement
from edalign.native.jit import inline, kernel

_boundary, _shows = inline(liftover.boundary), inline(liftover.shows)

_EDIT = integer_fields("start", "end", "ref_start", "ref_end", "allele")
_PATH = integer_fields(
    "start",  # On the spelling.
    "end",
    "length",
    "reference_length",
    "first_edit",
    "edit_count",
    "first_operation",
    "operation_count",
    "query",  # Its first aligned letter, which on the reverse strand is the last.
    "reverse",
    "stretch",  # The first letter of its part of the reference.
    "is_direct",
    "position",  # The rest is what the kernels find.
    "reference_end",
    "shown",
    "written",
    "paired",
    "edits",
    "columns",
)
_INSERTED = -1
_ASCII = bytes(range(128)).decode()


def _table(letters: str) -> Bytes:
    return np.frombuffer(letters.encode() + bytes(range(128, 256)), np.uint8)


_AS_IS = _table(_ASCII)
_AS_REFERENCE_BASES = _table(_ASCII.replace("U", "T"))
_AS_QUERY_BASES = np.array(
    [
        _table(letters.replace("U", "T").replace("N", "\0"))
        for letters in (_ASCII, reverse_complement(_ASCII)[::-1])
    ]
)
"""By strand. N becomes a byte that no reference has."""


class _Letters(NamedTuple):
    queries: Bytes
    as_query: Bytes
    references: Bytes
    as_reference: Bytes


class Projection:
    """The rows of a table on the first spellings of their targets.

    On a circle, a row's `reference_end` passes the length if it crosses the origin.
    """

    def __init__(self, found: Alignments) -> None:
        self._found, columns = found, found.table.columns
        self._paths = paths = np.zeros(len(found), _PATH)
        for name in "start", "end", "length":
            paths[name] = columns[f"target_{name}"]
        paths["position"], paths["reference_end"] = paths["start"], paths["end"]
        paths["reference_length"] = found.targets.reference_lengths[columns["target_index"]]
        paths["is_direct"] = columns.get("detours", 1) == 0
        self._edits, self._shown = np.empty(0, _EDIT), np.empty(0, np.int64)
        if (choices := columns["choices"]).sizes.any():
            alleles = alleles_of(found.targets)
            taken = alleles.rows_of(columns["target_index"], choices)
            paths["first_edit"], paths["edit_count"] = taken.starts, taken.sizes
            self._edits, self._shown = np.empty(len(taken.data), _EDIT), taken.data
            self._edits["allele"] = taken.data
            _locate(paths, self._edits, alleles.changes, self._shown)

    def loci(self) -> tuple[Integers, Integers]:
        """Return the start and the end of what each row's span stands for."""
        return self._paths["position"].copy(), self._paths["reference_end"].copy()

    def variants(self) -> Texts:
        """Return the names of the VCF alleles that each row shows, joined by commas."""
        targets, records = self._found.targets, self._found.table.columns["target_index"]
        if not len(self._shown):
            return Texts.of([""])[np.zeros_like(records)]
        shown = Ragged(self._shown, self._paths["first_edit"], self._paths["shown"])
        shown, alleles = shown.where(targets.places.have_variants[records]), alleles_of(targets)
        rows, contigs = shown.values(), targets.places.contigs[records[shown.owners()]]
        name = contigs, ":", alleles.starts[rows] + 1, ":", alleles.refs[rows], ">"
        return fill_lists([*name, alleles.alts[rows]], shown.sizes, separator=",")

    def columns(self) -> dict[str, Any]:
        """Return the columns that describe each row on its reference.

        A row in which no letter faces the reference is not `on_reference`, and has only zeros.
        """
        own, paths = self._found.table.columns, self._paths
        paired = self._found.table.paired_letters()
        paths["paired"], paths["columns"] = paired, own["columns"]
        paths["edits"] = own["columns"] - paired + own["mismatches"]
        letters, operations = self._found.spelt_queries(), own["operations"]
        may_differ = (own["choices"].sizes > 0) | (own["ambiguous_matches"] > 0)
        if self._found.table.shared["alphabet"] == "dna":
            may_differ |= letters.has_other_than(b"ACGT")
        if len(rows := np.flatnonzero(may_differ & (paired > 0))):
            operations = operations.replaced(rows, self._restated(rows, letters))
        placed = paths["paired"] > 0
        return {
            "on_reference": placed.astype(np.int64),
            "position": paths["position"] * placed,
            "reference_end": paths["reference_end"] * placed,
            "reference_columns": paths["columns"] * placed,
            "edits": paths["edits"] * placed,
            "reference_operations": operations.where(placed),
        }

    def _restated(self, rows: Integers, queries: Texts) -> Ragged:
        own, paths = self._found.table.columns, self._paths[rows]
        operations = own["operations"][rows]
        paths["first_operation"], paths["operation_count"] = operations.starts, operations.sizes
        starts, ends, reverse = (
            own[name][rows] for name in ("query_start", "query_end", "reverse")
        )
        paths["reverse"] = reverse
        paths["query"] = queries.starts[rows] + np.where(reverse, ends - 1, starts)
        stretches = self._found.targets.stretches(
            own["target_index"][rows], paths["position"], paths["reference_end"]
        )
        paths["stretch"] = stretches.starts
        is_dna = self._found.table.shared["alphabet"] == "dna"
        letters = _Letters(
            queries=read_only(queries.data),
            as_query=_AS_QUERY_BASES if is_dna else np.array([_AS_IS, _AS_IS]),
            references=read_only(stretches.data),
            as_reference=_AS_REFERENCE_BASES if is_dna else _AS_IS,
        )
        # Each letter of a query makes at most one operation, with a deletion before it.
        written = np.empty(2 * (ends - starts).sum() + len(rows), np.int64)
        size = _restate(paths, self._edits, operations.data, letters, written)
        self._paths[rows] = paths
        return Ragged.end_to_end(written[:size].copy(), paths["written"].copy())


def project(found: Alignments) -> Alignments:
    """Return the same rows with the columns of a `Projection`, unless they have them."""
    if "on_reference" in found.table.columns:
        return found
    return found.with_table(found.table.with_columns(Projection(found).columns()))


@kernel
def _locate(paths: NDArray[Any], edits: NDArray[Any], changes: Integers, shown: Integers) -> None:
    """Fill in the edits of each path, its locus, and the alleles that it shows."""
    for path in paths:
        own, shift = edits[path.first_edit : path.first_edit + path.edit_count], 0
        for edit in own:
            edit.ref_start, edit.ref_end = changes[edit.allele, 0], changes[edit.allele, 1]
            edit.start = edit.ref_start + shift
            edit.end = edit.start + changes[edit.allele, 2]
            shift = edit.end - edit.ref_end
        turns = path.end > path.length
        path.position = _boundary(own, path.start, True)
        last = _boundary(own, path.end - turns * path.length, False)
        path.reference_end = max(last + turns * path.reference_length, path.position)
        # Across an origin the alleles before it come first, but a direct path keeps their order.
        for is_late in range(1 + turns if path.start < path.end else 0):
            for edit in own:
                early = path.start < path.length and _shows(edit, path.start, path.end)
                late = turns and _shows(edit, path.start - path.length, path.end - path.length)
                early |= late and path.is_direct != 0
                if late and not early if is_late else early:
                    shown[path.first_edit + path.shown] = edit.allele
                    path.shown += 1


@kernel
def _restate(
    paths: NDArray[Any], edits: NDArray[Any], operations: Integers, letters: _Letters, out: Integers
) -> int:
    """Write the operations of each path on the reference, and return how many there are."""
    size = 0
    for path in paths:
        own = edits[path.first_edit : path.first_edit + path.edit_count]
        as_query, step = letters.as_query[path.reverse], 1 - 2 * path.reverse
        path.paired = path.edits = path.columns = 0
        query, offset, reached = path.query, path.start, path.position
        for operation in operations[path.first_operation :][: path.operation_count]:
            kind, count = operation & KIND_MASK, operation >> KIND_BITS
            if kind == DELETION:
                offset += count
                if path.is_direct:  # Otherwise it waits, and so comes after an insertion beside it.
                    size, reached = _append(path, out, size, DELETION, count), reached + count
                continue
            while count:
                place, run = _INSERTED, count
                if kind != INSERTION:
                    place, run = _next_run(path, own, offset)
                    run = min(run, count)
                    offset += run
                if place == _INSERTED:
                    size = _append(path, out, size, INSERTION, run)
                else:
                    size = _append(path, out, size, DELETION, place - reached)
                    first, reached, equal = path.stretch + place - path.position, place + run, 0
                    for k in range(run):
                        letter = as_query[letters.queries[np.uint64(query + k * step)]]
                        if letter == letters.as_reference[letters.references[np.uint64(first + k)]]:
                            equal += 1
                        else:
                            size = _append(path, out, size, EQUAL, equal)
                            size, equal = _append(path, out, size, UNEQUAL, 1), 0
                    size = _append(path, out, size, EQUAL, equal)
                    path.paired += run
                query, count = query + run * step, count - run
        size = _append(path, out, size, DELETION, path.reference_end - reached)
    return size


@inline
def _next_run(path: Any, edits: NDArray[Any], offset: int) -> tuple[int, int]:
    """Return the place of a letter of the spelling, or _INSERTED, and how many follow alike."""
    turn = 0
    if offset >= path.length:
        offset, turn = offset - path.length, path.reference_length
    low = first_at_least(edits["end"], offset + 1)
    if low == len(edits):
        return offset - path.length + path.reference_length + turn, path.length - offset
    edit = edits[low]
    paired = min(edit.end, edit.start + edit.ref_end - edit.ref_start)
    if offset < paired:
        return offset - edit.start + edit.ref_start + turn, paired - offset
    return _INSERTED, edit.end - offset


@inline
def _append(path: Any, out: Integers, size: int, kind: int, count: int) -> int:
    """Add columns to a path's operations, which end at `size`. Return the new size."""
    if count <= 0:
        return size
    path.columns += count
    path.edits += count * (kind != EQUAL)
    grown = add_operation(out, size - path.written, size, kind, count)
    path.written += grown - size
    return grown


@inline
def add_operation(operations: Integers, first: int, size: int, kind: int, count: int) -> int:
    """Add columns to the path `operations[first:size]`, and return its new end."""
    if size > first and operations[size - 1] & KIND_MASK == kind:
        operations[size - 1] += count << KIND_BITS
        return size
    operations[size] = count << KIND_BITS | kind
    return size + 1
