"""Mapped reads as the lines of SAM, BAM, TSV and JSON."""

import json

import numpy as np

from edalign.core.columns.lines import fill_lines
from edalign.core.columns.texts import Texts, texts_at
from edalign.core.hits import Alignments, Hits
from edalign.io.write.bam import BamWriter
from edalign.io.write.columns import blanked, score_field, tabbed, tsv_cells
from edalign.io.write.origin import split_at_origins
from edalign.io.write.paf import alignment_paf
from edalign.io.write.sam import NOWHERE, SamWriter, opens_template, template_lengths
from edalign.tasks.map.result import OF_ANY_READ, READ_COLUMNS, Mappings


class MapSamWriter(SamWriter):
    def lines(self, found: Mappings) -> tuple[Alignments, Texts]:
        """Two mates share a name, without any `/1` or `/2`."""
        table = found.table
        names = texts_at(found.reads.names, table.columns["query_index"][opens_template(table)])
        if "mate_number" in table.columns:
            table, names = _beside_mates(table), _stems(names)
        return split_at_origins(Alignments(found.reads, found.contigs, table)), names


class MapBamWriter(MapSamWriter, BamWriter):
    pass


def _stems(names: Texts) -> Texts:
    ends = np.maximum(names.starts + names.sizes, 2)
    slash, number = (names.data.take(ends - back, mode="clip") for back in (2, 1))
    numbered = (names.sizes >= 2) & (slash == ord("/")) & np.isin(number, list(b"12"))
    return Texts(names.data, names.starts, names.sizes - 2 * numbered)


def _beside_mates(table: Hits) -> Hits:
    """A read that is unmapped is given its mate's place, so that sorting keeps them together."""
    columns = table.columns
    placed, has_mate = columns["on_reference"] > 0, columns["mate_on_reference"] > 0
    own = np.where(placed, columns["target_index"], NOWHERE)
    other = np.where(has_mate, columns["mate_target_index"], own)
    next_position = np.where(has_mate, columns["mate_position"], columns["position"])
    is_here = (other != NOWHERE) & (~placed | (own == other))
    lengths = template_lengths(columns)
    if "insert_size" in columns:  # A proper pair is measured round its circle.
        around = np.where(columns["reverse"], -1, 1) * columns["insert_size"]
        lengths = np.where(columns["proper"], around, lengths)
    return table.with_columns(
        {
            "anchor_index": other,
            "position": np.where(placed, columns["position"], next_position),
            "next_target_index": other,
            "next_position": next_position,
            "next_is_here": is_here,
            "template_length": lengths * (placed & has_mate & is_here),
        }
    )


def paf_lines(found: Mappings) -> Texts:
    return alignment_paf(Alignments(found.reads, found.contigs, found.table))


def tsv_lines(found: Mappings) -> Texts:
    cells = found.fields() | {"mate": found.primary.columns.get("mate_number", "")}
    cells |= {name: tsv_cells(cells[name]) for name in ("read", "reference", "variants")}
    cells["score"] = score_field(cells["score"])
    cells |= {name: blanked(cells[name], found.mapped) for name in cells.keys() - OF_ANY_READ}
    return fill_lines([*tabbed(*map(cells.__getitem__, READ_COLUMNS)), "\n"])


def json_lines(found: Mappings, run_id: int | None) -> Texts:
    first = {"kind": "mapping", "run_id": run_id}
    return Texts.of([json.dumps(first | data) + "\n" for data in found.read_dicts()])
