"""What may mislead in the hits of a run, summed up once."""

from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

from edalign.alignment.unknown_runs import UnknownRun
from edalign.errors import OptionError
from edalign.progress import Monitor
from edalign.searching.options import SearchOptions
from edalign.searching.result import Search, runs_under_hits
from edalign.text import HINT, plural

if TYPE_CHECKING:
    from edalign.searching.searcher import Searcher

_MOST_RETRIED = 3
_SHORTEST_RETRIED, _LETTERS_PER_EDIT = 15, 3
"""A shorter pattern, or one with more edits, may occur on the other strand by chance."""


class SearchHints:
    """Counts the hits on runs of N, and tries a few patterns without a hit on the other strand."""

    def __init__(self, searcher: "Searcher", options: SearchOptions, monitor: Monitor) -> None:
        self._searcher, self._options, self._monitor = searcher, options, monitor
        self._hits = self._on_runs = self._retried = 0
        self._first_run: UnknownRun | None = None
        self._strand_hint: str | None = None

    def add(self, search: Search) -> None:
        self._hits += len(search.hits)
        for run in runs_under_hits(search) if self._options.ambiguous == "match" else ():
            self._on_runs += 1
            self._first_run = self._first_run or run
        if not (search.hits or self._strand_hint) and self._retried < _MOST_RETRIED:
            self._try_other_strand(search)

    def summaries(self) -> list[str]:
        lines = [self._strand_hint] if self._strand_hint else []
        if self._first_run:
            subject = f"{self._on_runs:,} of {plural(self._hits, 'hit')}"
            verb = "rests" if self._on_runs == 1 else "rest"
            lines.insert(0, self._first_run.warning(f"{subject} {verb}"))
        return lines

    def _try_other_strand(self, search: Search) -> None:
        shortest = _SHORTEST_RETRIED + _LETTERS_PER_EDIT * search.max_edits
        if search.alphabet != "dna" or search.strand != "forward" or len(search.pattern) < shortest:
            return
        self._retried += 1
        options = replace(self._options, strand="reverse")
        with suppress(OptionError):  # There are too many hits to list.
            found = self._searcher.search(
                search.pattern, options, Monitor(cancel=self._monitor.cancel)
            )
            if found.hits:
                self._strand_hint = (
                    f"{HINT}{search.pattern.name} has no hit on the forward strand, but "
                    f"{len(found.hits):,} on the other strand; give --strand both"
                )
