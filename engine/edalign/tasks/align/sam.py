"""The alignments of a run of `align` as the lines of SAM.

All alignments of a query are one read, whose best is primary. Two queries are mates if Illumina's
comments say so. A read or a pair may go on in the next block, so the last one is held back.
"""

import re
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from edalign.core.alignment import Alignment
from edalign.core.columns.arrays import Integers
from edalign.core.columns.texts import Texts, texts_at
from edalign.core.hits import FIRST_MATE, SECOND_MATE, Alignments
from edalign.core.projection import project
from edalign.core.records.record import Record
from edalign.io.write.origin import split_at_origins
from edalign.io.write.read_names import legal_names
from edalign.io.write.sam import NOWHERE, SamWriter, opens_template, ranked, template_lengths

_MATE_NUMBER = re.compile(r"(?:^|\s)([12]):[YN]:[0-9]+:")
"""Illumina gives two mates one name, and tells them apart by a comment such as `2:N:0:ACGT`."""


class _Draft(NamedTuple):
    body: bytes
    tail: bytes
    """The lines of the last template, which has the rows from `tail_row` on."""
    tail_row: int
    names: Texts


class AlignSamWriter(SamWriter):
    def __init__(self, targets: Iterable[Record]) -> None:
        super().__init__(targets)
        self._held: list[Alignments] = []
        self._tail: bytes | None = b""
        """The lines of what is held, unless more has been added to that."""
        self._held_name = self._given_name = ""

    def draft(self, found: Alignment | Alignments) -> _Draft | None:  # type: ignore[override]
        return self._draft(found) if (found := Alignments.of(found)) else None

    def finish(self, found: Alignment | Alignments, draft: _Draft | None) -> bytes:  # type: ignore[override]
        if draft is None:
            return b""
        found = Alignments.of(found)
        if not (self._held and draft.names[0] == self._held_name):
            return self.footer() + self._hold_last(found, draft, self.names.unique(draft.names))
        self._held, self._tail = [*self._held, found], None
        return self._join_held() if draft.tail_row else b""

    def footer(self) -> bytes:
        body = self._join_held() if self._tail is None else b""
        tail, self._held, self._tail = self._tail or b"", [], b""
        return body + tail

    def _join_held(self) -> bytes:
        draft = self._draft(found := Alignments.join(self._held))
        names = Texts.of([self._given_name, *self.names.unique(draft.names[1:])])
        return self._hold_last(found, draft, names)

    def _hold_last(self, found: Alignments, draft: _Draft, names: Texts) -> bytes:
        self._held_name, self._given_name = draft.names[-1], names[-1]
        if names is not draft.names and list(names) != list(draft.names):
            draft = self._draft(found, names)
        self._held, self._tail = [found[draft.tail_row :]], draft.tail
        return draft.body

    def _draft(self, found: Alignments, names: Texts | None = None) -> _Draft:
        reads = _as_reads(found)
        firsts = np.flatnonzero(opens_template(reads.table))
        if names is None:
            queries = reads.table.columns["query_index"][firsts]
            names = legal_names(texts_at(reads.queries.names, queries))
        lines = _with_mates(split_at_origins(ranked(project(reads))))
        records, cut = self.encode(lines, names), np.flatnonzero(opens_template(lines.table))[-1]
        return _Draft(self.pack(records[:cut]), self.pack(records[cut:]), int(firsts[-1]), names)


def _as_reads(found: Alignments) -> Alignments:
    """Take neighbours that are equal records for one query, and number the mates."""
    queries, opens = found.queries, found.table.opens_query()
    indices = found.table.columns["query_index"][opens]
    owners, names = np.cumsum(opens) - 1, texts_at(queries.names, indices)
    numbers = np.zeros(len(indices), np.int64)
    for read in np.flatnonzero(names.repeats_previous()).tolist():
        earlier, record = queries[indices[read - 1]], queries[indices[read]]
        if record == earlier:
            indices[read], numbers[read] = indices[read - 1], numbers[read - 1]
        elif (_mate_number(earlier), _mate_number(record)) == (FIRST_MATE, SECOND_MATE):
            first = read - 1
            while first and indices[first - 1] == indices[first]:
                first -= 1
            numbers[first:read], numbers[read] = FIRST_MATE, SECOND_MATE
    columns = {"query_index": indices[owners], "mate_number": numbers[owners]}
    return found.with_table(found.table.with_columns(columns))


def _mate_number(record: Record) -> int | None:
    found = _MATE_NUMBER.search(record.description)
    return int(found[1]) if found else None


def _with_mates(lines: Alignments) -> Alignments:
    """Across an origin, the first part stands for its place."""
    if not (paired := lines.table.columns["mate_number"] > 0).any():
        return lines
    table = lines.table.with_mates()
    is_first = table.column("part") == 0
    own = table.take(np.flatnonzero(is_first)[np.cumsum(is_first) - 1]).columns
    records, others = own["target_index"], own["mate_target_index"]
    places, has_mate = lines.targets.places, paired & (own["mate_on_reference"] > 0)
    contigs = np.array(list(places.contigs[np.append(records, others)])).reshape(2, -1)
    is_here = has_mate & (own["on_reference"] > 0) & (contigs[0] == contigs[1])
    lengths: Integers = template_lengths(own) + places.starts[others] - places.starts[records]
    columns = {
        "next_target_index": np.where(has_mate, others, NOWHERE),
        "next_position": own["mate_position"],
        "next_is_here": is_here,
        "template_length": lengths * is_here,
    }
    return lines.with_table(table.with_columns(columns))
