"""The text of a search, and the alphabet under which it is read."""

from collections.abc import Sequence
from functools import cached_property
from itertools import islice

from edalign.core.corpus import Corpus
from edalign.core.records.alphabets import detect_alphabet, fits, odd_letters
from edalign.core.records.notices import Notify
from edalign.core.records.record import Record
from edalign.core.records.run_alphabet import RunAlphabet, choose_alphabet
from edalign.tasks.search.options import SearchOptions

_SAMPLE_LETTERS = 4096


class SearchText(Corpus):
    def __init__(self, records: Sequence[Record]) -> None:
        super().__init__(records)
        self._checked: set[str] = set()

    def choose_alphabet(
        self, patterns: Sequence[Record], options: SearchOptions, notify: Notify | None = None
    ) -> RunAlphabet:
        """Return the alphabet of a search. What is amiss with the text under it is said once."""
        alphabet = choose_alphabet(
            options.alphabet, self._witnesses, [patterns], strand=options.strand, notify=notify
        )
        if alphabet.name not in self._checked:
            if odd_letters(self.symbols, alphabet.name):
                alphabet.require(self.records)
            if options.ambiguous != "mismatch":
                alphabet.doubt(self.records)
            self._checked.add(alphabet.name)
        return alphabet

    @cached_property
    def _witnesses(self) -> Sequence[Record]:
        """Records that decide the alphabet as the text would, without reading it for each pattern.

        The sample has every kind of letter, in about the text's proportions.
        """
        if not (step := len(self.joined) // _SAMPLE_LETTERS):
            return self.records
        first = self.records[0]
        name = first.name if len(self.records) == 1 else "the text"
        sample = Record(name, self.joined[::step] + self.symbols.decode())
        witnesses = [sample]
        if len(self.records) > 1 and odd_letters(self.symbols, "dna"):
            misfits = (one for one in self.records if not fits(one.letters.encode(), "dna"))
            witnesses[:0] = islice(misfits, 1)
            if detect_alphabet(sample.letters) != "dna":
                witnesses.append(Record(first.name, first.letters[:_SAMPLE_LETTERS]))
        return witnesses
