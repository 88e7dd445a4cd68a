"""One JSON object for each alignment."""

import json
import re
from typing import Any

import numpy as np

from edalign.core.alignment import Alignment
from edalign.core.columns.lines import Field, fill_lines
from edalign.core.columns.texts import Texts
from edalign.core.hits import Alignments
from edalign.io.write.columns import either, json_strings, score_field, spelt

_SLOT = re.compile(r'"\\u0000(\w+)"')
_FROM_CIGAR = (
    "cigar", "columns", "matches", "mismatches", "insertions", "deletions", "gap_opens", "edits",
    "identity", "ambiguous_matches", "empty_overlap", "query_coverage", "target_coverage",
)  # fmt: skip
_WORK = "cells", "cells_computed", "peak_bytes", "seconds"


def json_lines(found: Alignments, run_id: int | None) -> Texts:
    """A plain row, as most of a batch are, is filled into a template with no object for it."""
    columns, shared = found.table.columns, found.table.shared
    plain = columns["choices"].sizes == 0
    plain[found.table.detailed_rows()] = False
    if not found.targets.is_plain:
        plain &= [not found.targets[index].origin for index in columns["target_index"].tolist()]
    counts_positives = shared["alphabet"] == "protein" and not shared["score_only"]
    if counts_positives or not (plain.any() and found.queries.is_plain):
        return Texts.of([_line(one.to_dict(), run_id) for one in found])
    lines, others = (
        _from_template(found, found[int(plain.argmax())], run_id),
        np.flatnonzero(~plain),
    )
    return lines.replaced(others, Texts.of([_line(one.to_dict(), run_id) for one in found[others]]))


def _line(data: dict[str, Any], run_id: int | None) -> str:
    return json.dumps({"kind": "alignment", "run_id": run_id, **data}) + "\n"


def _from_template(found: Alignments, model: Alignment, run_id: int | None) -> Texts:
    """The model's line, with a slot for each value that varies, is the template for all."""
    data = model.to_dict()
    data |= _slots("score", "strand", *(() if model.cigar is None else _FROM_CIGAR))
    data["stats"] |= _slots(*_WORK)
    for side in "query", "target":
        places = {name: f"\0{side}_{name}" for name in ("start", "end", "length")}
        data[side] = {"name": f"\0{side}", **places, "choices": []}
    fields: list[Any] = _SLOT.split(_line(data, run_id))
    fields[1::2] = map(_as_json(found).__getitem__, fields[1::2])
    return fill_lines(fields)


def _slots(*names: str) -> dict[str, str]:
    return {name: f"\0{name}" for name in names}


def _as_json(found: Alignments) -> dict[str, Field]:
    columns = found.table.columns | found.fields()
    shares = {"seconds": columns["nanoseconds"] / 1e9}
    if "cigar" in columns:
        columns["empty_overlap"] = either(["false", "true"], columns["cigar"].sizes == 0)
        columns["cigar"], shares["identity"] = json_strings(columns["cigar"]), columns["identity"]
        for side in "query", "target":
            aligned = columns[f"{side}_end"] - columns[f"{side}_start"]
            shares[f"{side}_coverage"] = aligned / np.maximum(columns[f"{side}_length"], 1)
    columns |= {name: json_strings(columns[name]) for name in ("query", "target", "strand")}
    columns |= {name: spelt(values, str) for name, values in shares.items()}
    return columns | {"score": score_field(columns["score"])}
