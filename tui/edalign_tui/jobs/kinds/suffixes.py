"""Sorting the suffixes of one text to show them, or of many to find what they share."""

from collections.abc import Iterable
from typing import Any

from edalign.errors import OptionError
from edalign.options import Option
from edalign.searching.suffixes import (
    FORMATS,
    CommonSubstrings,
    SuffixTable,
    common_to_records,
    suffix_table,
)
from edalign.text import plural
from edalign_tui.jobs.job import Job
from edalign_tui.jobs.kind import Context, Kind, Role, Row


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

    def execute(self, job: Job, context: Context) -> Iterable[Row]:
        text = job.inputs["text"]
        if job.parameters["common"]:
            return [Row(common_to_records(text.all(), context.monitor, context.notify))]
        if text.count != 1:
            raise OptionError(
                "a table shows the suffixes of one record; choose one, as in FILE:NAME, or give "
                "--common for the longest substring of all"
            )
        return [Row(suffix_table(text.records[0]))]

    def rebuild(
        self, data: dict[str, Any], sources: tuple[int, ...], job: Job
    ) -> SuffixTable | CommonSubstrings:
        return (CommonSubstrings if job.parameters["common"] else SuffixTable).from_dict(data)

    def headline(self, data: dict[str, Any], count: int) -> str:
        if "substrings" in data:
            return f"{plural(data['length'], 'letter')} in common"
        return f"{plural(len(data['text']) - 1, 'letter')} sorted"


KIND = SuffixesKind()
