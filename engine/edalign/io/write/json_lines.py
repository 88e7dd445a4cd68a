"""One JSON object for each alignment."""

import json
import re
from collections.abc import Iterator
from functools import partial
from json.encoder import encode_basestring_ascii
from typing import Any

import numpy as np

from edalign.core.hits import Alignments
from edalign.core.texts import Texts
from edalign.io.write.columns import (
    Flags,
    Results,
    fill_lines,
    text_or_alignments,
    written_scores,
)

_SLOT = re.compile(r'"\\u0000(\w+)"')
_FROM_CIGAR = (
    "cigar", "columns", "matches", "mismatches", "insertions", "deletions", "gap_opens", "edits",
    "identity", "ambiguous_matches", "empty_overlap", "query_coverage", "target_coverage",
)  # fmt: skip
_WORK = "cells", "cells_computed", "peak_bytes", "seconds"


def json_text(results: Results, run_id: int | None = None) -> Iterator[str]:
    for part in text_or_alignments(results, partial(_lines_of_block, run_id=run_id)):
        yield part if isinstance(part, str) else _line(part.to_dict(), run_id)


def _line(data: dict[str, Any], run_id: int | None) -> str:
    return json.dumps({"kind": "alignment", "run_id": run_id, **data}) + "\n"


def _lines_of_block(
    found: Alignments, columns: dict[str, Any], run_id: int | None
) -> tuple[Texts, Flags] | None:
    """One row's line, with a slot for each value that varies, is the template for all."""
    plain = np.ones(len(found), bool)
    plain[found.table.detailed_rows()] = False
    counts_positives = "cigar" in columns and found.table.shared["alphabet"] == "protein"
    if counts_positives or not (plain.any() and found.queries.is_plain):
        return None
    data = found[int(plain.argmax())].to_dict()
    data |= _slots("score", "strand", *(_FROM_CIGAR if "cigar" in columns else ()))
    data["stats"] |= _slots(*_WORK)
    for side in "query", "target":
        places = {name: f"\0{side}_{name}" for name in ("start", "end", "length")}
        data[side] = {"name": f"\0{side}", **places, "choices": []}
    pieces = _SLOT.split(_line(data, run_id).replace("%", "%%"))
    values = _as_json(found.table.columns | columns)
    return fill_lines("%s".join(pieces[::2]), [values[name] for name in pieces[1::2]]), plain


def _slots(*names: str) -> dict[str, str]:
    return {name: f"\0{name}" for name in names}


def _as_json(columns: dict[str, Any]) -> dict[str, Any]:
    """Return the columns with values whose `str` is their JSON."""
    if "identity" in columns:
        columns["empty_overlap"] = ["false" if cigar else "true" for cigar in columns["cigar"]]
        columns["cigar"] = list(map(encode_basestring_ascii, columns["cigar"]))
        for side in "query", "target":
            aligned = columns[f"{side}_end"] - columns[f"{side}_start"]
            columns[f"{side}_coverage"] = aligned / np.maximum(columns[f"{side}_length"], 1)
    for name in "query", "target", "strand":
        columns[name] = list(map(encode_basestring_ascii, columns[name]))
    columns["seconds"] = columns["nanoseconds"] / 1e9
    return columns | {"score": written_scores(columns["score"])}
