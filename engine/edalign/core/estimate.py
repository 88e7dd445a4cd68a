"""A rough forecast of a run's time and memory, from lengths alone and without numba."""

from collections.abc import Sequence
from typing import NamedTuple

from edalign.core.records.record import Record


class Estimate(NamedTuple):
    seconds: float
    peak_bytes: int


def count_letters(records: Sequence[Record]) -> int:
    return sum(map(len, records))
