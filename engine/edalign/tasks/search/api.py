"""A search, from the caller's values to the result."""

from dataclasses import replace
from typing import Any

from edalign.core.options import takes_options
from edalign.core.records.coerce import SequenceLike, SequencesLike, as_records
from edalign.core.records.notices import warn
from edalign.core.records.patterns import as_pattern, as_patterns
from edalign.core.records.record import Record
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.tasks.search.options import SearchOptions
from edalign.tasks.search.result import Search, runs_under_hits
from edalign.tasks.search.searcher import Searcher
from edalign.tasks.search.text import SearchText

_OF_INDEX = ("method", "alphabet", "ambiguous")


@takes_options(SearchOptions)
def search(
    pattern: SequenceLike,
    text: SequencesLike,
    *,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
    **options: Any,
) -> Search:
    """Return the occurrences of `pattern` in `text`, each with an alignment.

    Args:
        pattern: One solid sequence, which may have classes and gaps, as `N-{P}-[ST]-x(2,4)` does.
            For many, make a `SearchIndex` and search for each.
        text: A solid sequence or an ED-string, or any number of them. No hit spans two.
        ambiguous: With `mismatch`, an IUPAC code matches only itself. With `query`, only the
            pattern's codes are sets, and in a protein X is any residue.
        progress: Called with a `Progress` now and then.
        cancel: A `threading.Event`; once it is set, the call raises `Cancelled`.
    """
    of_index = {name: options.pop(name) for name in _OF_INDEX if name in options}
    index = SearchIndex(text, **of_index)
    return index.search(pattern, progress=progress, cancel=cancel, **options)


class SearchIndex:
    """A text that is made ready once, and then searched for any number of patterns.

    The arguments are those of `search`. The first search builds the method's index, if it has one.
    The method `auto` indexes a long text once it has been searched often enough for that to pay.
    """

    @takes_options(SearchOptions, only=_OF_INDEX)
    def __init__(self, text: SequencesLike, **options: Any) -> None:
        """Prepare `text`, which is as for `search`."""
        self._options = SearchOptions(**options)
        self._text = _corpus_of(text, self._options.alphabet)
        if self._options.alphabet not in (None, "auto"):
            self._text.choose_alphabet((), self._options)  # A text that does not fit fails now.
        self._searcher = Searcher(self._text, self._options)

    @takes_options(SearchOptions, but=_OF_INDEX)
    def search(
        self,
        pattern: SequenceLike,
        *,
        progress: ProgressCallback | None = None,
        cancel: CancelFlag | None = None,
        **options: Any,
    ) -> Search:
        """Return what `edalign.search` does."""
        record = as_pattern(pattern, "pattern", self._options.alphabet)
        alphabet = self._text.choose_alphabet([record], self._options)
        alphabet.require([record])
        checked = replace(self._options, alphabet=alphabet.name, **options)
        found = self._searcher.search(record, checked, Monitor(progress, cancel))
        if checked.ambiguous == "match" and (run := next(runs_under_hits(found), None)):
            warn(run.warning("a hit rests"))
        return found

    def search_many(self, patterns: SequencesLike, **options: Any) -> list[Search]:
        """Return what `search` does for each pattern. `aho-corasick` finds them all in one pass."""
        records = as_patterns(patterns, "pattern", self._options.alphabet)
        alphabet = self._text.choose_alphabet(records, self._options, lambda notice: None).name
        strand = options.get("strand", SearchOptions.strand)
        self._searcher.expect(records, replace(self._options, alphabet=alphabet, strand=strand))
        return [self.search(record, **options) for record in records]


def _corpus_of(text: SequencesLike, alphabet: str | None) -> SearchText:
    """Tidying a genome's letters takes longer than searching them, so see first if they need it."""
    record = Record("text", text) if isinstance(text, str) else text
    if isinstance(record, Record) and isinstance(record.sequence, str) and record.letters.isascii():
        corpus = SearchText((record,))
        if corpus.symbols.isalpha() and corpus.symbols.isupper():
            return corpus
    return SearchText(tuple(as_records(text, "text", alphabet)))
