"""A batch of patterns in one text, by one method or by several side by side."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from edalign.core.records.notices import Notify
from edalign.core.records.record import Record
from edalign.errors import EdalignError, OptionError
from edalign.progress import Monitor
from edalign.tasks.search.hints import SearchHints
from edalign.tasks.search.options import NOT_COMPARABLE, SearchOptions
from edalign.tasks.search.result import Search
from edalign.tasks.search.searcher import Searcher
from edalign.tasks.search.text import SearchText
from edalign.text import plural

Item = tuple[int, Record]
Answer = list[Search | OptionError]
"""For each method, its search or its reason for refusing the pattern."""


@dataclass
class _Haystack:
    """The text, with the options of each method. A worker prepares it on its first pattern."""

    texts: Sequence[Record]
    options: list[SearchOptions]
    patterns: int
    expected: Sequence[Record]
    """All the patterns, if a method takes them at once."""

    @cached_property
    def text(self) -> SearchText:
        return SearchText(self.texts)

    @cached_property
    def searchers(self) -> list[Searcher]:
        searchers = [Searcher(self.text, one, self.patterns) for one in self.options]
        for searcher, options in zip(searchers, self.options, strict=True):
            searcher.expect(self.expected, options)
        return searchers

    def search(self, item: Item, monitor: Monitor) -> Answer:
        """Leave the text out of the results, so that it does not travel back from a worker."""
        answer: Answer = []
        for searcher, options in zip(self.searchers, self.options, strict=True):
            try:
                answer.append(replace(searcher.search(item[1], options, monitor), texts=()))
            except OptionError as refusal:
                if not answer:
                    raise
                answer.append(refusal)
        return answer

    def __reduce__(self) -> tuple[Any, ...]:
        return _Haystack, (self.texts, self.options, self.patterns, self.expected)


class SearchRun:
    """The caller runs `work` on each numbered pattern, anywhere, and hands that to `results`."""

    def __init__(
        self,
        texts: Sequence[Record],
        options: list[SearchOptions],
        patterns: Sequence[Record],
        count: int | None,
        notify: Notify,
    ) -> None:
        """`patterns` are the first of `count`. If a method takes all at once, they are all."""
        if len(options) > 1 and not all(text.is_solid for text in texts):
            raise OptionError(NOT_COMPARABLE)
        expected = patterns if any(one.takes_all_patterns for one in options) else ()
        self._haystack = haystack = _Haystack(tuple(texts), options, count or 0, expected)
        # What is wrong with the text is said once, not for each pattern.
        self._alphabet = haystack.text.choose_alphabet(patterns, options[0], notify)
        haystack.options = [replace(one, alphabet=self._alphabet.name) for one in options]
        self._searcher, self._notify = haystack.searchers[0], notify
        if count == 1:
            self._alphabet.require(patterns)
        self.work = haystack.search

    def results(
        self,
        answers: Iterable[tuple[Item, Answer | EdalignError]],
        monitor: Monitor,
        sum_up: Callable[[list[str]], None],
    ) -> Iterator[tuple[Item, Search | EdalignError]]:
        """Yield each pattern with its error, or with each method's search. Then give the hints."""
        texts, options = self._haystack.texts, self._haystack.options[0]
        hints = SearchHints(self._searcher, texts, options, monitor)
        if self._haystack.patterns != 1:
            answers = self._alphabet.screened(answers)
        for item, answer in answers:
            if isinstance(answer, EdalignError):
                yield item, answer
                continue
            searches = [replace(one, texts=texts) for one in self._agreed(answer, item[1].name)]
            hints.add(searches[0])
            yield from ((item, search) for search in searches)
        sum_up(hints.summaries())

    def _agreed(self, answer: Answer, pattern: str) -> list[Search]:
        first, *_ = searches = [one for one in answer if isinstance(one, Search)]
        if refusals := [one for one in answer if isinstance(one, OptionError)]:
            self._notify(f"left out {plural(len(refusals), 'method')} for {pattern}: {refusals[0]}")
        for search in searches:
            if search.hits != first.hits:
                raise RuntimeError(f"{search.method} and {first.method} differ on {pattern}")
        return searches
