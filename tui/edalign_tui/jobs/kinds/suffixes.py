"""Sorting the suffixes of one text to show them, or of many to find what they share."""

from collections.abc import Iterable, Mapping
from time import perf_counter
from typing import Any

from edalign.core.options import Option
from edalign.errors import OptionError
from edalign.tasks.align.estimate import Estimate, count_letters
from edalign.tasks.search.suffixes import (
    FORMATS,
    CommonSubstrings,
    SuffixTable,
    common_to_records,
    suffix_table,
)
from edalign.text import plural
from edalign_tui.jobs.job import Input, Job
from edalign_tui.jobs.kind import Context, Kind, Role, Row

_SECONDS_PER_LETTER, _BYTES_PER_LETTER = 4e-7, 46


class SuffixesKind(Kind):
    """Show a text's suffix array, or find the longest common substring.

    The table of a short text has its suffix array, its LCP array and its Burrows-Wheeler transform.
    """

    roles = {"text": Role("One short record; with --common, two or more of any length.")}
    options = {
        "common": Option(
            bool, False, "Find the longest substring that all the records hold, and where it lies."
        )
    }
    formats = FORMATS

    def seeded_inputs(self, seeded: Mapping[str, Any]) -> dict[str, Input]:
        from edalign.examples.sequences import seeded_original

        if seeded["common"]:
            return {}
        text = seeded_original(seeded["length"], seeded["seed"], seeded["group_density"])
        return {"text": Input([text])}

    def estimate(self, job: Job) -> Estimate:
        letters = count_letters(job.inputs["text"].records)
        return Estimate(_SECONDS_PER_LETTER * letters, _BYTES_PER_LETTER * letters)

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

    def rebuild(
        self, data: dict[str, Any], sources: tuple[int, ...], job: Job
    ) -> SuffixTable | CommonSubstrings:
        return (CommonSubstrings if job.parameters["common"] else SuffixTable).from_dict(data)

    def headline(self, data: dict[str, Any], count: int) -> str:
        if "substrings" in data:
            return f"{plural(data['length'], 'letter')} in common"
        return f"{plural(len(data['text']) - 1, 'letter')} sorted"


KIND = SuffixesKind()
