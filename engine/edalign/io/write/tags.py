"""The optional fields that SAM, BAM and PAF share."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.lines import Field
from edalign.core.hits import Alignments
from edalign.core.projection import Projection
from edalign.io.write.columns import PRINTABLE, blanked, either, score_field
from edalign.text import escape_controls

UNKNOWN_QUALITY = 255

_INTEGER_LIMIT = 2**31


class Tag(NamedTuple):
    name: str
    type: str
    """As in SAM: `i` and `f` have an array of numbers, and `Z` has `Texts`."""
    values: Any
    present: NDArray[np.bool_]


def alignment_tags(found: Alignments) -> list[Tag]:
    """Return the tags of projected rows. `AS` must be whole, so `ZS` has any other score."""
    columns = found.table.columns
    scores, placed = columns["score"], columns["on_reference"] > 0
    scored = columns.get("mapped", placed) > 0
    is_whole = (
        (scores == np.floor(scores)) & (scores >= -_INTEGER_LIMIT) & (scores < _INTEGER_LIMIT)
    )
    tags = [
        Tag("NM", "i", columns["edits"], placed),
        Tag("AS", "i", (scores * is_whole).astype(np.int64), scored & is_whole),
        Tag("ZS", "f", scores, scored & ~is_whole),
    ]
    if columns["choices"].sizes.any():
        names = Projection(found).variants()
        if found.targets.places.contigs.has_other_than(PRINTABLE).any():
            names = names.changed(names.sizes > 0, _in_ascii)
        tags.append(Tag("ZV", "Z", names, scored & (names.sizes > 0)))
    return tags


def _in_ascii(text: str) -> str:
    return escape_controls(text).encode("ascii", "replace").decode()


def tag_fields(tags: Iterable[Tag]) -> list[Field]:
    """Return the tags as text, with a tab before each."""
    fields: list[Field] = []
    for name, type, values, present in tags:
        if not present.any():
            continue
        values, label = score_field(values) if type == "f" else values, f"\t{name}:{type}:"
        if present.all():
            fields += [label, values]
        else:
            fields += [either(["", label], present), blanked(values, present)]
    return fields


def mapping_qualities(found: Alignments) -> NDArray[np.int64]:
    columns = found.table.columns
    return columns.get("quality", UNKNOWN_QUALITY) * columns["on_reference"]
