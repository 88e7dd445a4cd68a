"""What the sorted suffixes show: the arrays of one text, and the substrings common to many."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from edalign.core.estimate import Estimate, count_letters
from edalign.core.fields import Data, JsonFields, Key
from edalign.core.pairwise import shorten
from edalign.core.records.coerce import SequenceLike, SequencesLike, as_record, as_records
from edalign.core.records.notices import Notify, warn
from edalign.core.records.record import Record
from edalign.errors import InputError
from edalign.io.output import JSON_LINES, OutputFormat
from edalign.io.write.plain import simple_format, text_format
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.text import align_columns, labelled, plural, tsv_line

END = "$"
MOST_LETTERS = 100_000

_SHOWN_LETTERS, _SHOWN_STARTS, _WIDTH = 50, 5, 60

_SECONDS_PER_LETTER, _BYTES_PER_LETTER = 4e-7, 46


class Suffix(NamedTuple):
    rank: int
    start: int
    lcp: int
    """How many letters it shares with the suffix before it, if there is one."""
    bwt: str
    letters: str
    """A long suffix is cut short."""


@dataclass(frozen=True)
class SuffixTable(JsonFields):
    """The sorted suffixes of `text`, which ends with `$`, the smallest letter."""

    name: str
    text: str
    suffix_array: tuple[int, ...]
    lcp: tuple[int, ...]
    """The length of the longest common prefix of each suffix and the next."""

    KIND = "suffixes"
    KEYS = ("name", "text", "suffix_array", "lcp", "bwt")

    @property
    def bwt(self) -> str:
        """The Burrows-Wheeler transform: the letter before each suffix."""
        return "".join(self.text[start - 1] for start in self.suffix_array)

    def rows(self) -> Iterator[Suffix]:
        for rank, (start, lcp) in enumerate(zip(self.suffix_array, (0, *self.lcp), strict=True)):
            letters = shorten(self.text[start : start + _SHOWN_LETTERS + 1], _SHOWN_LETTERS)
            yield Suffix(rank, start, lcp, self.text[start - 1], letters)

    def __str__(self) -> str:
        table = align_columns(("Rank", "Start", "LCP", "BWT", "Suffix"), list(self.rows()))
        return "\n".join([*_wrapped("Text", self.text), *_wrapped("BWT", self.bwt), "", *table])


class Occurrence(NamedTuple):
    substring: str
    name: str
    start: int
    end: int


@dataclass(frozen=True)
class CommonSubstrings(JsonFields):
    """The longest strings that every record holds. There are none if no letter is in all."""

    names: tuple[str, ...]
    starts: dict[str, list[list[int]]]
    """For each substring, in alphabetical order: for each record, every start in it."""

    KIND = "common"
    KEYS = ("length", "names", Key("substrings", lambda common: common._with_starts()))

    @property
    def substrings(self) -> list[str]:
        return list(self.starts)

    @property
    def length(self) -> int:
        return len(next(iter(self.starts), ""))

    def rows(self) -> Iterator[Occurrence]:
        for letters, by_record in self.starts.items():
            for name, starts in zip(self.names, by_record, strict=True):
                yield from (Occurrence(letters, name, one, one + len(letters)) for one in starts)

    def _with_starts(self) -> list[Data]:
        return [{"letters": letters, "starts": starts} for letters, starts in self.starts.items()]

    @classmethod
    def from_dict(cls, data: Data) -> "CommonSubstrings":
        starts = {one["letters"]: one["starts"] for one in data["substrings"]}
        return cls(tuple(data["names"]), starts)

    def describe(self) -> str:
        if not self.starts:
            return f"No letter is in all {len(self.names):,} records"
        found = f"{plural(len(self.starts), 'substring')} of {plural(self.length, 'letter')}"
        return f"{found} in all {len(self.names):,} records"

    def __str__(self) -> str:
        lines = [*labelled([("Longest", self.describe())])]
        for letters, by_record in self.starts.items():
            rows = [
                (name, first + 1, first + len(letters), _further_starts(others))
                for name, (first, *others) in zip(self.names, by_record, strict=True)
            ]
            also = "Also starts at" if any(row[-1] for row in rows) else ""
            table = align_columns(("Record", "Start", "End", also), rows)
            lines += ["", *_wrapped("Substring", letters), *table]
        return "\n".join(lines)


def _wrapped(label: str, letters: str) -> Iterator[str]:
    starts = range(0, len(letters), _WIDTH)
    return labelled(("" if start else label, letters[start : start + _WIDTH]) for start in starts)


def _further_starts(starts: list[int]) -> str:
    shown = " ".join(f"{start + 1:,}" for start in starts[:_SHOWN_STARTS])
    more = len(starts) - _SHOWN_STARTS
    return f"{shown} and {more:,} more" if more > 0 else shown


def estimate_sorting(records: Sequence[Record]) -> Estimate:
    letters = count_letters(records)
    return Estimate(_SECONDS_PER_LETTER * letters, _BYTES_PER_LETTER * letters)


def suffix_table(text: SequenceLike) -> SuffixTable:
    """Return the suffix array, the LCP array and the Burrows-Wheeler transform of a short text.

    A `$` is added to its end, unless it has one there.
    """
    from edalign.index.suffix_array import TERMINATOR, sort_with_lcp

    record = as_record(text, "text")
    letters = _solid_letters(record).removesuffix(END)
    if END in letters:
        raise InputError(f"{END} marks the end of the text, and may stand only there", record.name)
    if len(letters) > MOST_LETTERS:
        raise InputError(
            f"a table of suffixes is for up to {MOST_LETTERS:,} letters, not {len(letters):,}; "
            "choose a region",
            record.name,
        )
    # A text may have letters that sort before the dollar sign.
    suffixes, lcp = sort_with_lcp((letters + TERMINATOR).encode(), Monitor())
    return SuffixTable(
        record.name, letters + END, tuple(suffixes.tolist()), tuple(lcp[1:].tolist())
    )


def common_substrings(
    sequences: SequencesLike,
    *,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
) -> CommonSubstrings:
    """Return the longest substrings that all of two or more solid `sequences` hold, and where.

    A letter matches only itself, and only the forward strand is read.
    """
    return common_to_records(as_records(sequences, "sequence"), Monitor(progress, cancel), warn)


def common_to_records(
    records: Sequence[Record], monitor: Monitor, notify: Notify
) -> CommonSubstrings:
    """Find the deepest nodes of the records' suffix tree that have leaves of them all."""
    from edalign.index.suffix_array import JointSuffixes

    if len(records) < 2:
        raise InputError("a common substring needs two or more records, such as those of one file")
    texts = list(map(_solid_letters, records))
    tree = JointSuffixes(texts, monitor)
    length, too_long = 0, min(map(len, texts)) + 1
    while length + 1 < too_long:
        monitor.report("comparing suffixes", 0, 0)
        middle = (length + too_long) // 2
        length, too_long = (middle, too_long) if len(tree.shared(middle)) else (length, middle)
    starts = {}
    for first, stop in tree.shared(length).tolist() if length else ():
        by_record = tree.starts(first, stop)
        starts[texts[0][by_record[0][0] : by_record[0][0] + length]] = by_record
    if doubt := _doubt(texts, starts):
        notify(doubt)
    return CommonSubstrings(tuple(record.name for record in records), starts)


def _solid_letters(record: Record) -> str:
    if not record.is_solid:
        raise InputError("an ED-string has no one list of suffixes; give solid text", record.name)
    return record.letters


def _doubt(texts: list[str], substrings: Iterable[str]) -> str | None:
    if any("NNNN" in letters for letters in substrings):
        return "the common substring holds a run of N, which was compared like any other letter"
    rna = any("U" in text and not text.strip("ACGUN") for text in texts)
    if rna and any("T" in text for text in texts):
        return "some records have U and others T, which were compared as different letters"
    return None


def _tsv(result: SuffixTable | CommonSubstrings) -> Iterator[str]:
    yield tsv_line((Suffix if isinstance(result, SuffixTable) else Occurrence)._fields)
    yield from map(tsv_line, result.rows())


FORMATS: dict[str, OutputFormat] = {
    "text": text_format(lambda result: [str(result)]),
    "json": JSON_LINES,
    "tsv": simple_format(_tsv, suffix="tsv"),
}
