"""PAF, the table of pairwise matches that minimap2 brought in."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from edalign.core.columns.arrays import Integers
from edalign.core.columns.lines import fill_lines
from edalign.core.columns.ragged import Ragged
from edalign.core.columns.texts import Texts, texts_at
from edalign.core.hits import Alignments
from edalign.core.paths import spell_cigars
from edalign.core.projection import project
from edalign.io.write.columns import either, printable, tabbed
from edalign.io.write.origin import split_at_origins
from edalign.io.write.tags import Tag, alignment_tags, mapping_qualities, tag_fields


class Intervals(NamedTuple):
    """One side of each line, in the order of PAF's columns."""

    names: Texts
    lengths: Integers
    starts: Integers
    ends: Integers


def paf_lines(
    queries: Intervals,
    targets: Intervals,
    *,
    reverse: Integers,
    matches: Integers,
    columns: Integers,
    qualities: Integers,
    tags: Iterable[Tag],
    operations: Ragged,
) -> Texts:
    query, target = ((printable(side.names), *side[1:]) for side in (queries, targets))
    fields = tabbed(*query, either("+-", reverse), *target, matches, columns, qualities)
    return fill_lines([*fields, *tag_fields(tags), "\tcg:Z:", spell_cigars(operations), "\n"])


def alignment_paf(found: Alignments) -> Texts:
    """Return a line for each row that is on the reference, or two across an origin."""
    found = project(found)
    if not (placed := found.table.columns["on_reference"]).all():
        found = found[np.flatnonzero(placed)]
    found = split_at_origins(found)
    own, places = found.table.columns, found.targets.places
    names, records = texts_at(found.queries.names, own["query_index"]), own["target_index"]
    start, end = (own[name] + places.starts[records] for name in ("position", "reference_end"))
    return paf_lines(
        Intervals(names, own["query_length"], own["query_start"], own["query_end"]),
        Intervals(texts_at(places.contigs, records), places.lengths[records], start, end),
        reverse=own["reverse"],
        matches=own["reference_columns"] - own["edits"],
        columns=own["reference_columns"],
        qualities=mapping_qualities(found),
        tags=alignment_tags(found),
        operations=own["reference_operations"],
    )
