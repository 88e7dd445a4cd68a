"""Sorting the suffixes of one text to show them, or of many to find what they share."""

from collections.abc import Iterable
from time import perf_counter
from typing import Any

from edalign import OptionError, Record, suffix_table
from edalign.interface import (
    SUFFIX_FORMATS,
    CommonSubstrings,
    Estimate,
    Option,
    SuffixTable,
    common_to_records,
    estimate_sorting,
    plural,
)
from edalign_storage.metrics import Metrics
from edalign_storage.runs import StoredRow
from edalign_tui.jobs.context import Context
from edalign_tui.jobs.job import Job, Values
from edalign_tui.jobs.kind import Digest, Kind
from edalign_tui.jobs.roles import Role, seeded_text
from edalign_tui.jobs.rows import Row


def _seeded_text(values: Values) -> list[Record]:
    return [] if values["common"] else seeded_text(values)


class SuffixesKind(Kind):
    """Show a text's suffix array, or find the longest common substring.

    The table of a short text has its suffix array, its LCP array and its Burrows-Wheeler transform.
    """

    roles = {
        "text": Role(
            "One short record; with --common, two or more of any length.", seeded=_seeded_text
        )
    }
    options = {
        "common": Option(
            bool, False, "Find the longest substring that all the records hold, and where it lies."
        )
    }
    formats = SUFFIX_FORMATS

    def estimate(self, job: Job) -> Estimate:
        return estimate_sorting(job.inputs["text"].records)

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        records, started = job.inputs["text"].all(), perf_counter()
        result: SuffixTable | CommonSubstrings
        if job.parameters["common"]:
            result = common_to_records(records, context.monitor, context.notify)
        elif len(records) == 1:
            result = suffix_table(records[0])
        else:
            raise OptionError(
                "a table shows the suffixes of one record; choose one, as in FILE:NAME, or give "
                "--common for the longest substring of all"
            )
        return [
            Row(result, data=result.to_dict() | {"stats": {"seconds": perf_counter() - started}})
        ]

    def rebuild(self, stored: StoredRow, job: Job) -> Row:
        result = CommonSubstrings if job.parameters["common"] else SuffixTable
        return Row.restored(stored, result.from_dict(stored.data))

    def digest(self, data: dict[str, Any], count: int) -> Digest:
        if "substrings" in data:
            headline = f"{plural(data['length'], 'letter')} in common"
        else:
            headline = f"{plural(len(data['text']) - 1, 'letter')} sorted"
        return Digest(headline, [Metrics.of(data)])


KIND = SuffixesKind()
