"""Which screen shows which result."""

from textual.screen import Screen

from edalign.alignment.result import Alignment
from edalign.coverage.result import Coverage
from edalign.distance.result import Distances
from edalign.searching.result import Search
from edalign.studies.comparison import Comparison
from edalign.studies.reproduction import Reproduction
from edalign_tui.app.drawing.columns import Columns
from edalign_tui.app.results.alignment import AlignmentScreen
from edalign_tui.app.results.batch import BatchScreen
from edalign_tui.app.results.comparison import MethodsScreen
from edalign_tui.app.results.coverage import CoverageScreen
from edalign_tui.app.results.distances import DistancesScreen
from edalign_tui.app.results.reproduction import ReproductionScreen
from edalign_tui.app.results.screen import ResultScreen, Source
from edalign_tui.app.results.search import SearchScreen
from edalign_tui.app.services.threads import in_thread
from edalign_tui.jobs.outcome import Outcome


async def result_screen(outcome: Outcome) -> Screen:
    """Return the screen of a run's only result, or else the list of its rows."""
    if outcome.run.row_count == 1:
        row = await in_thread(lambda: next(outcome.rows()))
        if row.error is None:
            return await screen_for(Source(outcome), row.result)
    return BatchScreen(outcome)


async def screen_for(source: Source, result: object) -> ResultScreen:
    match result:
        case Alignment():
            columns = await in_thread(Columns, result) if result.cigar else None
            return AlignmentScreen(source, result, columns)
        case Coverage():
            return CoverageScreen(source, result)
        case Comparison():
            return MethodsScreen(source, result)
        case Reproduction():
            return ReproductionScreen(source, result)
        case Search():
            return SearchScreen(source, result)
        case Distances():
            return DistancesScreen(source, result)
    raise TypeError(f"no screen shows a {type(result).__name__}")
