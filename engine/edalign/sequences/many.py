"""An argument that may be one sequence or many, turned into records."""

from collections.abc import Iterable
from typing import cast

from edalign.sequences.coerce import SequenceLike, as_record
from edalign.sequences.record import Record

Sequences = SequenceLike | Iterable[SequenceLike]


def as_records(value: Sequences, default_name: str, alphabet: str | None = None) -> list[Record]:
    """Return the records of `value`. In a collection, those without a name are numbered from 1."""
    is_one = isinstance(value, str | bytearray | memoryview) or any(
        hasattr(value, mark) for mark in ("__bytes__", "seq")
    )
    if is_one or not isinstance(value, Iterable):
        return [as_record(cast(SequenceLike, value), default_name, alphabet)]
    items = enumerate(cast(Iterable[SequenceLike], value), 1)
    return [as_record(item, f"{default_name}{number}", alphabet) for number, item in items]
