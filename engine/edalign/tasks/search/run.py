"""A batch of patterns in one text, by one method or by several side by side."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from edalign.core.corpus import Corpus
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


class _Searchers:
    """One for each method, on the same text. A cluster's worker makes its own."""

    def __init__(
        self, text: Corpus, options: list[SearchOptions], count: int, expected: Sequence[Record]
    ) -> None:
        self._arguments = text, options, count, expected
        self.each = [Searcher(text, one, count) for one in options]
        for searcher in self.each:
            searcher.expect(expected, searcher.options)

    def __reduce__(self) -> tuple[Any, ...]:
        return _Searchers, self._arguments

    def search(self, item: Item, monitor: Monitor) -> Answer:
        """Leave the text out of the results, so that it does not travel back from a worker."""
        answer: Answer = []
        for one in self.each:
            try:
                answer.append(replace(one.search(item[1], one.options, monitor), texts=()))
            except OptionError as refusal:
                if not answer:
                    raise
                answer.append(refusal)
        return answer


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
        text = SearchText(tuple(texts))
        # What is wrong with the text is said once, not for each pattern.
        self._alphabet = text.choose_alphabet(patterns, options[0], notify)
        options = [replace(one, alphabet=self._alphabet.name) for one in options]
        searchers = _Searchers(text, options, count or 0, expected)
        self._first, self._is_lone, self._notify = searchers.each[0], count == 1, notify
        if self._is_lone:
            self._alphabet.require(patterns)
        self.work = searchers.search

    def results(
        self,
        answers: Iterable[tuple[Item, Answer | EdalignError]],
        monitor: Monitor,
        sum_up: Callable[[list[str]], None],
    ) -> Iterator[tuple[Item, Search | EdalignError]]:
        """Yield each pattern with its error, or with each method's search. Then give the hints."""
        texts, hints = self._first.text.records, SearchHints(self._first, monitor)
        for item, answer in answers if self._is_lone else self._alphabet.screened(answers):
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
