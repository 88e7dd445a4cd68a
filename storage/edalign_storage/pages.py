"""The rows of a run as compressed pages. What any release packed, every later one must unpack."""

import json
import zlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign_storage.packing import compress
from edalign_storage.runs import StoredColumns, StoredRow


def pack_page(rows: list[StoredRow] | StoredColumns) -> bytes:
    """A page is a JSON list of rows, or a JSON object and then the bytes of its arrays."""
    if isinstance(rows, list):
        return zlib.compress(json.dumps(rows, separators=(",", ":")).encode(), 1)
    lists = {name: _shortened(one) for name, one in rows.columns.items() if isinstance(one, list)}
    arrays = {name: _narrowed(one) for name, one in rows.columns.items() if name not in lists}
    types = {name: array.dtype.str for name, array in arrays.items()}
    shapes = {name: array.shape for name, array in arrays.items() if array.ndim > 1}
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
    return [StoredColumns(page["shared"], columns)]


def _shortened(values: list[Any]) -> list[Any]:
    """A list whose values are all the same is kept as one of them."""
    return values[:1] if values.count(values[0]) == len(values) else values


def _narrowed(array: NDArray[Any]) -> NDArray[Any]:
    if array.dtype.kind == "f":
        return array
    return array.astype(np.min_scalar_type(min(int(array.min()), -1 - int(array.max()))))
