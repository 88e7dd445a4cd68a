"""The rows of a run as compressed pages. What any release packed, every later one must unpack."""

import json
import re
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign.core.alignment import parse_cigar
from edalign.core.columns.ragged import Ragged
from edalign.core.paths import pack_choices, pack_operations
from edalign_storage.packing import compress
from edalign_storage.runs import StoredColumns, StoredRow

_VALUES = " values"
_CHOICE = re.compile(r"(\d+)(?::(\d+))?")


def pack_page(rows: list[StoredRow] | StoredColumns) -> bytes:
    """A page is a JSON list of rows, or a JSON object and then the bytes of its arrays.

    A ragged column is two arrays: the sizes of its rows, and their values.
    """
    if isinstance(rows, list):
        return zlib.compress(json.dumps(rows, separators=(",", ":")).encode(), 1)
    lists: dict[str, list[Any]] = {}
    arrays: dict[str, NDArray[Any]] = {}
    for name, column in rows.columns.items():
        if isinstance(column, Ragged):
            arrays |= {name: column.sizes, name + _VALUES: column.values()}
        elif isinstance(column, list):
            lists[name] = _shortened(column)
        elif column.dtype == object:
            lists[name] = _shortened(column.tolist())
        else:
            arrays[name] = column
    arrays = {name: _narrowed(array) for name, array in arrays.items()}
    types = {name: array.dtype.str for name, array in arrays.items()}
    shapes = {name: array.shape for name, array in arrays.items() if array.shape != (rows.size,)}
    page = {"shared": rows.shared, "lists": lists, "arrays": types, "shapes": shapes}
    header = json.dumps(page, separators=(",", ":"))
    return compress(b"".join([header.encode(), b"\n", *map(np.ndarray.tobytes, arrays.values())]))


def unpack_page(data: bytes, count: int) -> list[StoredRow | StoredColumns]:
    text, _, numbers = zlib.decompress(data).partition(b"\n")
    if isinstance(page := json.loads(text), list):
        return [StoredRow(data, tuple(sources), error) for data, sources, error in page]
    columns, offset = {name: one * (count // len(one)) for name, one in page["lists"].items()}, 0
    for name, dtype in page["arrays"].items():
        array = np.ndarray(page.get("shapes", {}).get(name, count), dtype, numbers, offset)
        columns[name] = array.astype(float if array.dtype.kind == "f" else np.int64)
        offset += array.nbytes
        if (owner := name.removesuffix(_VALUES)) != name:
            columns[owner] = Ragged.end_to_end(columns.pop(name), columns[owner])
    if "details" in columns:
        columns["details"] = np.fromiter(columns["details"], object, count)
    return [
        StoredColumns(page["shared"], _from_format_2(columns) if "cigar" in columns else columns)
    ]


def _from_format_2(columns: dict[str, Any]) -> dict[str, Any]:
    """Format 2 has paths as text: CIGARs, `GROUP:ALTERNATIVE` for a choice, `GROUP` for a miss."""
    columns.pop("lifted_variants", None)
    for old, new in ("cigar", "operations"), ("reference_cigar", "reference_operations"):
        if old in columns:
            columns[new] = pack_operations(parse_cigar(one or "") for one in columns.pop(old))
    for name in columns.keys() & {"choices", "misses"}:
        columns[name] = pack_choices(
            tuple((int(group), int(taken or 0)) for group, taken in _CHOICE.findall(text))
            for text in columns[name]
        )
    return columns


def _shortened(values: list[Any]) -> list[Any]:
    """A list whose values are all the same is kept as one of them."""
    return values[:1] if values.count(values[0]) == len(values) else values


def _narrowed(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind == "f":
        return array
    widest = min(int(array.min(initial=0)), -1 - int(array.max(initial=0)))
    return array.astype(np.min_scalar_type(widest))
