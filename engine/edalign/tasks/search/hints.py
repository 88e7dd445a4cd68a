"""What may mislead in the hits of a run, summed up once."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

from edalign.core.records.patterns import Pattern
from edalign.core.records.record import Record
from edalign.core.unknown_runs import UnknownRun
from edalign.errors import OptionError
from edalign.progress import Monitor
from edalign.tasks.align.hints import circle_hint
from edalign.tasks.search.options import SearchOptions
from edalign.tasks.search.result import Search, runs_under_hits
from edalign.text import HINT, plural

if TYPE_CHECKING:
    from edalign.tasks.search.searcher import Searcher

_MOST_RETRIED = 3
_MOST_TRIED_AT_ORIGINS = 10_000
_SHORTEST_RETRIED, _LETTERS_PER_EDIT = 15, 3
"""A shorter pattern, or one with more edits, may occur on the other strand by chance."""


class SearchHints:
    """Counts the hits on runs of N, and looks for those that another option would find."""

    def __init__(
        self,
        searcher: "Searcher",
        texts: Sequence[Record],
        options: SearchOptions,
        monitor: Monitor,
    ) -> None:
        self._searcher, self._options, self._monitor = searcher, options, monitor
        self._hits = self._on_runs = self._retried = self._tried_at_origins = 0
        self._circles = [] if options.circular else [text for text in texts if text.circular]
        self._first_run: UnknownRun | None = None
        self._hints: dict[str, str] = {}
        """By the option that each names."""
        if options.pam and options.strand == "forward":
            self._hints["strand"] = (
                "only the forward strand was searched, but a guide cuts either; give --strand both"
            )

    def add(self, search: Search) -> None:
        self._hits += len(search.hits)
        for run in runs_under_hits(search) if self._options.ambiguous == "match" else ():
            self._on_runs += 1
            self._first_run = self._first_run or run
        if not (search.hits or "strand" in self._hints) and self._retried < _MOST_RETRIED:
            self._try_other_strand(search)
        if self._circles and "circular" not in self._hints:
            self._try_origins(search.pattern)
        if search.alphabet == "protein" and self._options.ambiguous != "query":
            self._check_unknowns(search.pattern)

    def summaries(self) -> list[str]:
        lines = [HINT + hint for hint in self._hints.values()]
        if self._first_run:
            subject = f"{self._on_runs:,} of {plural(self._hits, 'hit')}"
            verb = "rests" if self._on_runs == 1 else "rest"
            lines.insert(0, self._first_run.warning(f"{subject} {verb}"))
        return lines

    def _check_unknowns(self, pattern: Record) -> None:
        if "X" in pattern.letters and not isinstance(pattern, Pattern):
            self._hints.setdefault(
                "ambiguous",
                f"the X of {pattern.name} matches only X; for any residue, give --ambiguous query",
            )

    @cached_property
    def _circle_searcher(self) -> "Searcher":
        from edalign.tasks.search.encoding import EncodedText
        from edalign.tasks.search.searcher import Searcher

        return Searcher(EncodedText(self._circles), self._options)

    def _try_origins(self, pattern: Record) -> None:
        if isinstance(pattern, Pattern) and pattern.is_anchored:
            return
        self._tried_at_origins += 1
        if self._tried_at_origins > _MOST_TRIED_AT_ORIGINS:
            return
        quiet = Monitor(cancel=self._monitor.cancel)
        if circle := self._circle_searcher.crossed_origin(pattern, self._options, quiet):
            self._hints["circular"] = circle_hint(circle.name, f"a hit of {pattern.name} crosses")

    def _try_other_strand(self, search: Search) -> None:
        shortest = _SHORTEST_RETRIED + _LETTERS_PER_EDIT * self._options.limit
        if search.alphabet != "dna" or search.strand != "forward" or len(search.pattern) < shortest:
            return
        self._retried += 1
        options = replace(self._options, strand="reverse")
        with suppress(OptionError):  # There are too many hits to list.
            found = self._searcher.search(
                search.pattern, options, Monitor(cancel=self._monitor.cancel)
            )
            if found.hits:
                self._hints["strand"] = (
                    f"{search.pattern.name} has no hit on the forward strand, but "
                    f"{len(found.hits):,} on the other strand; give --strand both"
                )
