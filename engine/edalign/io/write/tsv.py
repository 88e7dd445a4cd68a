"""Alignments as a table with tabs."""

import numpy as np

from edalign.core.columns.lines import fill_lines
from edalign.core.columns.texts import Texts
from edalign.core.hits import Alignments
from edalign.core.projection import Projection
from edalign.io.write.columns import either, score_field, spelt, tabbed, tsv_cells

TSV_COLUMNS = (
    "query", "query_length", "query_start", "query_end", "strand",
    "target", "target_length", "target_start", "target_end", "score", "identity",
    "columns", "matches", "mismatches", "insertions", "deletions", "gap_opens", "edits",
    "cigar", "query_choices", "target_choices",
    "reference", "reference_start", "reference_end", "variants",
)  # fmt: skip


def tsv_lines(found: Alignments) -> Texts:
    """If only the scores were asked for, the cells that need the alignment are empty."""
    cells = found.fields()
    cells |= {name: tsv_cells(cells[name]) for name in ("query", "target")}
    cells["score"] = score_field(cells["score"])
    if "cigar" in cells:
        projection, places, records = Projection(found), found.targets.places, cells["target_index"]
        start, end = (one + places.starts[records] for one in projection.loci())
        rows, spans = found.elastic_queries()
        choices = Texts.of([span.spell_choices() for span in spans])
        cells |= {
            "identity": spelt(cells["identity"], lambda share: str(round(share, 6))),
            "query_choices": either([""], np.zeros(len(found))).replaced(rows, choices),
            "reference": tsv_cells(places.contigs[records]),
            "reference_start": start,
            "reference_end": end,
            "variants": tsv_cells(projection.variants()),
        }
    return fill_lines([*tabbed(*(cells.get(name, "") for name in TSV_COLUMNS)), "\n"])
