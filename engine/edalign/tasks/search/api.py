"""A search, from the caller's values to the result."""

from dataclasses import replace
from typing import Any

from edalign.core.records.coerce import SequenceLike, SequencesLike, as_records
from edalign.core.records.notices import warn
from edalign.core.records.patterns import as_pattern, as_patterns
from edalign.core.records.record import Record
from edalign.progress import CancelFlag, Monitor, ProgressCallback
from edalign.tasks.search.encoding import EncodedText
from edalign.tasks.search.options import SearchOptions
from edalign.tasks.search.result import Search, runs_under_hits
from edalign.tasks.search.searcher import Searcher


def search(
    pattern: SequenceLike,
    text: SequencesLike,
    *,
    max_edits: int = SearchOptions.max_edits,
    max_mismatches: int | None = SearchOptions.max_mismatches,
    pam: str | None = SearchOptions.pam,
    pam_side: int = SearchOptions.pam_side,
    all_ends: bool = SearchOptions.all_ends,
    strand: str = SearchOptions.strand,
    circular: bool = SearchOptions.circular,
    method: str = SearchOptions.method,
    alphabet: str | None = SearchOptions.alphabet,
    ambiguous: str = SearchOptions.ambiguous,
    progress: ProgressCallback | None = None,
    cancel: CancelFlag | None = None,
) -> Search:
    """Return the occurrences of `pattern` in `text`, each with an alignment.

    Args:
        pattern: One solid sequence, which may have classes and gaps, as `N-{P}-[ST]-x(2,4)` does.
            For many, make a `SearchIndex` and search for each.
        text: A solid sequence or an ED-string, or any number of them. No hit spans two.
        max_edits: The most substitutions, insertions and deletions in a hit.
        max_mismatches: The most substitutions, in place of `max_edits`. A hit then has no gap.
        pam: Bases, such as `NGG`, that must match exactly beside each hit.
        pam_side: The end of the pattern at which the PAM lies, 3 or 5.
        all_ends: Give a hit for every letter at which one can end, not only for each local minimum
            of the edit distance.
        strand: `forward`, `reverse` or `both`.
        circular: Take each record of the text for a circle, so that a hit may cross its origin.
        method: `auto` or, for exact search in solid text, `naive`, `z`, `kmp`, `boyer-moore`,
            `karp-rabin`, `shift-and`, `aho-corasick`, `suffix-tree`, `suffix-array` or `fm-index`.
            All give the same hits.
        alphabet: `dna`, `protein` or `text`; by default it is detected.
        ambiguous: With `mismatch`, an IUPAC code matches only itself. With `query`, only the
            pattern's codes are sets, and in a protein X is any residue.
        progress: Called with a `Progress` now and then.
        cancel: A `threading.Event`; once it is set, the call raises `Cancelled`.
    """
    index = SearchIndex(text, method=method, alphabet=alphabet, ambiguous=ambiguous)
    return index.search(
        pattern,
        max_edits=max_edits,
        max_mismatches=max_mismatches,
        pam=pam,
        pam_side=pam_side,
        all_ends=all_ends,
        strand=strand,
        circular=circular,
        progress=progress,
        cancel=cancel,
    )


class SearchIndex:
    """A text that is made ready once, and then searched for any number of patterns.

    The arguments are those of `search`. The first search builds the method's index, if it has one.
    The method `auto` indexes a long text once it has been searched often enough for that to pay.
    """

    def __init__(
        self,
        text: SequencesLike,
        *,
        method: str = SearchOptions.method,
        alphabet: str | None = SearchOptions.alphabet,
        ambiguous: str = SearchOptions.ambiguous,
    ) -> None:
        self._options = SearchOptions(method=method, alphabet=alphabet, ambiguous=ambiguous)
        self._text = _corpus_of(text, alphabet)
        if alphabet not in (None, "auto"):
            self._text.choose_alphabet((), self._options)  # A text that does not fit fails now.
        self._searcher = Searcher(self._text, self._options)

    def search(
        self,
        pattern: SequenceLike,
        *,
        max_edits: int = SearchOptions.max_edits,
        max_mismatches: int | None = SearchOptions.max_mismatches,
        pam: str | None = SearchOptions.pam,
        pam_side: int = SearchOptions.pam_side,
        all_ends: bool = SearchOptions.all_ends,
        strand: str = SearchOptions.strand,
        circular: bool = SearchOptions.circular,
        progress: ProgressCallback | None = None,
        cancel: CancelFlag | None = None,
    ) -> Search:
        """Return what `edalign.search` does."""
        record = as_pattern(pattern, "pattern", self._options.alphabet)
        alphabet = self._text.choose_alphabet([record], self._options)
        alphabet.require([record])
        options = replace(
            self._options,
            max_edits=max_edits,
            max_mismatches=max_mismatches,
            pam=pam,
            pam_side=pam_side,
            all_ends=all_ends,
            strand=strand,
            circular=circular,
            alphabet=alphabet.name,
        )
        found = self._searcher.search(record, options, Monitor(progress, cancel))
        if options.ambiguous == "match" and (run := next(runs_under_hits(found), None)):
            warn(run.warning("a hit rests"))
        return found

    def search_many(self, patterns: SequencesLike, **options: Any) -> list[Search]:
        """Return what `search` does for each pattern. `aho-corasick` finds them all in one pass."""
        records = as_patterns(patterns, "pattern", self._options.alphabet)
        alphabet = self._text.choose_alphabet(records, self._options, lambda notice: None).name
        strand = options.get("strand", SearchOptions.strand)
        self._searcher.expect(records, replace(self._options, alphabet=alphabet, strand=strand))
        return [self.search(record, **options) for record in records]


def _corpus_of(text: SequencesLike, alphabet: str | None) -> EncodedText:
    """Tidying a genome's letters takes longer than searching them, so see first if they need it."""
    record = Record("text", text) if isinstance(text, str) else text
    if isinstance(record, Record) and isinstance(record.sequence, str) and record.letters.isascii():
        corpus = EncodedText((record,))
        if corpus.symbols.isalpha() and corpus.symbols.isupper():
            return corpus
    return EncodedText(tuple(as_records(text, "text", alphabet)))
