"""What the functions that align one pair make of their caller's values."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from edalign.core.records.coerce import SequenceLike, as_record
from edalign.core.records.record import Record
from edalign.dp.options import AlignOptions

# Typed, or else 2.0 would pass for 2 once 2 has been checked.
_cached_options = lru_cache(maxsize=64, typed=True)(AlignOptions)


def checked_pair(
    query: SequenceLike, target: SequenceLike, options: Mapping[str, Any]
) -> tuple[Record, Record, AlignOptions]:
    """Return the two records, and the options with the alphabet of this pair."""
    try:
        checked = _cached_options(**options)
    except TypeError:  # A value, such as a list, cannot be a key of the cache.
        checked = AlignOptions(**options)
    first = as_record(query, "query", checked.alphabet)
    second = as_record(target, "target", checked.alphabet)
    return first, second, checked.for_pair(first, second)
