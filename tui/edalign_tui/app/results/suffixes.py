"""These screens show the sorted suffixes of a text, and where a common substring lies."""

from rich.text import Text
from textual.widget import Widget

from edalign.interface import CommonSubstrings, Occurrence, Suffix, SuffixTable, shorten
from edalign_tui.app.drawing import styles
from edalign_tui.app.drawing.runs import Details
from edalign_tui.app.results.base import ResultScreen, ResultSource, draw_heading
from edalign_tui.app.results.result_table import ResultTable
from edalign_tui.app.widgets.table import TableColumn

_LONGEST_DETAIL, _MOST_DETAILS = 2000, 10


def _draw_suffix(suffix: Suffix) -> Text:
    letters = Text(suffix.letters)
    letters.stylize(f"bold underline {styles.ACCENT}", 0, suffix.lcp)
    return letters


_SUFFIX_COLUMNS: list[TableColumn[Suffix]] = [
    TableColumn("Rank", lambda suffix: suffix.rank, right=True),
    TableColumn("Start", lambda suffix: suffix.start, right=True),
    TableColumn("LCP", lambda suffix: suffix.lcp, right=True),
    TableColumn("BWT", lambda suffix: suffix.bwt),
    TableColumn("Suffix", _draw_suffix, flexible=True),
]
_OCCURRENCE_COLUMNS: list[TableColumn[Occurrence]] = [
    TableColumn("Record", lambda one: one.name, flexible=True),
    TableColumn("Start", lambda one: one.start + 1, right=True),
    TableColumn("End", lambda one: one.end, right=True),
    TableColumn("Substring", lambda one: one.substring, flexible=True),
]


class SuffixScreen(ResultScreen):
    HELP = """The starts, from 0, are the suffix array. LCP counts the letters that a suffix shares
    with the one above, which are underlined. BWT is the letter before the suffix, so that column
    is the Burrows-Wheeler transform."""

    def __init__(self, source: ResultSource, result: SuffixTable) -> None:
        details: Details = [
            ("Text", shorten(result.text, _LONGEST_DETAIL)),
            ("BWT", shorten(result.bwt, _LONGEST_DETAIL)),
        ]
        super().__init__(source, draw_heading(result.name, source.outcome.run.headline), details)
        self._rows = list(result.rows())

    def views(self) -> dict[str, Widget]:
        return {"Suffixes": ResultTable(_SUFFIX_COLUMNS, self._rows, title="In sorted order")}


class CommonScreen(ResultScreen):
    HELP = """The table has every place of the longest substrings that all the records hold.
    Positions count from 1."""

    def __init__(self, source: ResultSource, result: CommonSubstrings) -> None:
        shown = result.substrings[:_MOST_DETAILS]
        details: Details = [("Substring", shorten(one, _LONGEST_DETAIL)) for one in shown]
        heading = draw_heading(source.outcome.run.inputs, result.describe())
        super().__init__(source, heading, details)
        self._rows = list(result.rows())

    def views(self) -> dict[str, Widget]:
        return {"Places": ResultTable(_OCCURRENCE_COLUMNS, self._rows, title="Where they lie")}


def make_screen(source: ResultSource, result: SuffixTable | CommonSubstrings) -> ResultScreen:
    if isinstance(result, SuffixTable):
        return SuffixScreen(source, result)
    return CommonScreen(source, result)


SCREEN = make_screen
