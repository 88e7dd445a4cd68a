"""What may mislead in the hits of a run, summed up once."""

from contextlib import suppress
from dataclasses import replace
from functools import cached_property

from edalign.core.advice.hints import Collector, Hint
from edalign.core.advice.symptoms import UnknownRun
from edalign.core.corpus import Corpus
from edalign.core.records.patterns import Pattern
from edalign.core.records.record import Record
from edalign.errors import OptionError
from edalign.progress import Monitor
from edalign.tasks.search.result import Search, runs_under_hits
from edalign.tasks.search.searcher import Searcher
from edalign.text import plural

_MOST_RETRIED = 3
_MOST_TRIED_AT_ORIGINS = 10_000
_SHORTEST_RETRIED, _LETTERS_PER_EDIT = 15, 3
"""A shorter pattern, or one with more edits, may occur on the other strand by chance."""


class SearchHints:
    """Counts the hits on runs of N, and looks for those that another option would find."""

    def __init__(self, searcher: Searcher, monitor: Monitor) -> None:
        options, texts = searcher.options, searcher.text.records
        self._searcher, self._options = searcher, options
        self._quiet = Monitor(cancel=monitor.cancel)
        self._hits = self._on_runs = self._retried = self._tried_at_origins = 0
        self._circles = [] if options.circular else [text for text in texts if text.circular]
        self._first_run: UnknownRun | None = None
        self._hints = Collector()
        if options.pam and options.strand == "forward":
            self._hints.note(Hint.GUIDE_STRAND)

    def add(self, search: Search) -> None:
        self._hits += len(search.hits)
        for run in runs_under_hits(search) if self._options.ambiguous == "match" else ():
            self._on_runs += 1
            self._first_run = self._first_run or run
        found = self._hints.found
        names_strand = found[Hint.GUIDE_STRAND] or found[Hint.HITS_ON_OTHER_STRAND]
        if not (search.hits or names_strand) and self._retried < _MOST_RETRIED:
            self._try_other_strand(search)
        if self._circles and not found[Hint.ORIGIN]:
            self._try_origins(search.pattern)
        if search.alphabet == "protein" and self._options.ambiguous != "query":
            self._check_unknowns(search.pattern)

    def summaries(self) -> list[str]:
        if self._first_run:
            subject = f"{self._on_runs:,} of {plural(self._hits, 'hit')}"
            verb = "rests" if self._on_runs == 1 else "rest"
            self._hints.note(Hint.RUN_OF_N, **self._first_run.facts(f"{subject} {verb}"))
        return self._hints.lines()

    def _check_unknowns(self, pattern: Record) -> None:
        if "X" in pattern.letters and not isinstance(pattern, Pattern):
            self._hints.note(Hint.UNKNOWN_RESIDUE, pattern=pattern.name)

    @cached_property
    def _circle_searcher(self) -> Searcher:
        return Searcher(Corpus(self._circles), self._options)

    def _try_origins(self, pattern: Record) -> None:
        if isinstance(pattern, Pattern) and pattern.is_anchored:
            return
        self._tried_at_origins += 1
        if self._tried_at_origins > _MOST_TRIED_AT_ORIGINS:
            return
        if circle := self._circle_searcher.crossed_origin(pattern, self._options, self._quiet):
            subject = f"a hit of {pattern.name} crosses"
            self._hints.note(Hint.ORIGIN, circle=circle.name, subject=subject)

    def _try_other_strand(self, search: Search) -> None:
        shortest = _SHORTEST_RETRIED + _LETTERS_PER_EDIT * self._options.limit
        if search.alphabet != "dna" or search.strand != "forward" or len(search.pattern) < shortest:
            return
        self._retried += 1
        options = replace(self._options, strand="reverse")
        with suppress(OptionError):  # There are too many hits to list.
            found = self._searcher.search(search.pattern, options, self._quiet)
            if count := len(found.hits):
                self._hints.note(
                    Hint.HITS_ON_OTHER_STRAND, pattern=search.pattern.name, count=count
                )
