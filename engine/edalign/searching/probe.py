"""One strand of a pattern, as the methods see it, and what they answer."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edalign.alignment.scoring import Scoring
from edalign.alignment.weights import make_weights
from edalign.errors import OptionError
from edalign.searching.corpus import Corpus, Indices
from edalign.searching.letters import as_letters
from edalign.searching.options import SearchOptions
from edalign.sequences.alphabets import reverse_complement, strands_to_try

EDIT_COSTS = Scoring.preset("edit")

MOST_ENDS = 50_000_000
MOST_HITS = 5_000_000


class Probe(NamedTuple):
    letters: str
    strand: str
    alphabet: str
    codes: NDArray[np.uint8]
    kinds: NDArray[np.uint8]
    """For a code and a byte of the text: a mismatch (0), a match or an ambiguous match."""
    max_edits: int

    @property
    def reach(self) -> int:
        """The most letters of text that a hit can span."""
        return len(self.codes) + self.max_edits


class Ends(NamedTuple):
    """The last letters of occurrences, in order, with the fewest edits for each."""

    places: Indices
    edits: Indices
    peak_bytes: int
    comparisons: int | None = None


def make_probes(pattern: str, corpus: Corpus, options: SearchOptions) -> Iterator[Probe]:
    """Yield a probe for each strand that is asked for."""
    alphabet = corpus.alphabet_with(pattern, options.alphabet)
    sets_match = options.ambiguous == "match"
    # No place needs more edits than the pattern has letters.
    max_edits = min(options.max_edits, len(pattern))
    for strand in strands_to_try(options.strand, alphabet):
        letters = pattern if strand == "+" else reverse_complement(pattern)
        symbols, codes = np.unique(as_letters(letters), return_inverse=True)
        weights = make_weights(EDIT_COSTS, alphabet, sets_match, bytes(symbols), corpus.symbols)
        kinds = np.zeros((len(symbols), 256), np.uint8)
        kinds[:, list(corpus.symbols)] = weights.kinds
        yield Probe(letters, strand, alphabet, codes.astype(np.uint8), kinds, max_edits)


def gather(batches: Iterable[Indices]) -> Indices:
    """Join what a method finds, slice by slice. Each batch may be a view of a reused buffer."""
    kept, count = [], 0
    for batch in batches:
        count += len(batch)
        check_count(count, MOST_ENDS)
        kept.append(batch.copy())
    return np.concatenate(kept)


def check_count(count: int, most: int) -> None:
    if count > most:
        raise OptionError(
            f"the pattern matches at more than {most:,} places; allow fewer edits or search a "
            "smaller region, and if the text has long runs of N, set ambiguous to mismatch"
        )
