"""Rows as a grid of codes, and their sum-of-pairs score."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Codes, Integers, running_total
from edalign.core.encoding import Encoded
from edalign.core.scoring import Score, Scoring
from edalign.core.sequences import Sequences
from edalign.core.weights import make_weights
from edalign.errors import OptionError
from edalign.tasks.msa.rows import count_in_columns, row_slices

Grid = NDArray[np.uint8]
"""A row of codes for each sequence."""

GAP = 0
CODE_BITS = 5
"""What a code takes in the key of a k-mer. Bands and guide trees depend on the hashes."""


class Scheme:
    """The codes of the letters at hand, from 1, and their scores as whole numbers."""

    def __init__(self, texts: Iterable[str], scoring: Scoring, alphabet: str, mode: str) -> None:
        letters = b""
        for text in texts:
            letters += bytes(set(text.encode().translate(None, b"-" + letters)))
        self.symbols = b"-" + bytes(sorted(letters))
        self.alphabet, self.has_free_ends = alphabet, mode == "semiglobal"
        self.weights = make_weights(scoring, alphabet, "match", self.symbols[1:], self.symbols[1:])
        if not np.array_equal(self.weights.pairs, self.weights.pairs.T):
            raise OptionError(
                "no row of a multiple alignment is the query, so its matrix must be symmetric"
            )
        codes = bytes(range(len(self.symbols)))
        self._to_codes = bytes.maketrans(self.symbols, codes)
        self._to_letters = bytes.maketrans(codes, self.symbols)

    def encode(self, sequences: Sequences) -> list[Codes]:
        return codes_of_each(sequences.coded_by(self._to_codes))

    def encode_rows(self, rows: Sequences) -> Grid:
        return np.stack(self.encode(rows))

    def decode(self, codes: Codes) -> str:
        return codes.tobytes().translate(self._to_letters).decode()

    def sum_of_pairs(self, grid: Grid) -> Score:
        """Return the sum of the scores of the pairwise alignments that each two rows make."""
        counts = count_in_columns(grid, range(1, len(self.symbols)))
        # Python's integers take over before anything is multiplied by a score.
        pairs = np.einsum("ac,bc->ab", counts, counts) - np.diag(counts.sum(axis=1))
        letters = int((pairs.astype(object) * self.weights.pairs.astype(object)).sum()) // 2
        gaps, gap_letters = count_gaps(grid, counts.sum(axis=0), self.has_free_ends)
        costs = gaps * self.weights.opening + gap_letters * self.weights.extend
        return self.weights.to_score(letters - costs)


def codes_of_each(encoded: Encoded, strand: int = 0) -> list[Codes]:
    starts, lengths = encoded.places[strand].tolist()
    return [encoded.codes[at : at + length] for at, length in zip(starts, lengths, strict=True)]


def count_gaps(grid: Grid, letters: Integers, has_free_ends: bool) -> tuple[int, int]:
    """Return the number of gaps in all pairs of rows, and their total length.

    `letters` counts those of each column. A run of gaps in one row is a gap against every row that
    has a letter there, which is every row but those with a run that contains it. So no pair of
    rows is ever visited.
    """
    width = grid.shape[1]
    keys, repeats = np.unique(np.concatenate(list(_runs(grid))), return_counts=True)
    starts, ends = np.divmod(keys, width + 1)
    distinct_ends, end_ranks = np.unique(ends, return_inverse=True)
    begun = np.zeros(len(distinct_ends), np.int64)
    containing = np.zeros(len(keys), np.int64)
    bounds = np.flatnonzero(np.diff(starts, prepend=-1, append=-1)).tolist()
    for same_start in map(slice, bounds, bounds[1:]):
        begun[end_ranks[same_start]] += repeats[same_start]
        containing[same_start] = begun[::-1].cumsum()[::-1][end_ranks[same_start]]
    if has_free_ends:
        repeats[(starts == 0) | (ends == width)] = 0
    before = running_total(letters)
    return int(repeats @ (len(grid) - containing)), int(repeats @ (before[ends] - before[starts]))


def _runs(grid: Grid) -> Iterator[NDArray[Any]]:
    """Yield each run of gaps as start * (width + 1) + end."""
    span = grid.shape[1] + 1
    for some in row_slices(grid):
        edges = np.flatnonzero(np.diff(some == GAP, axis=1, prepend=False, append=False)) % span
        yield edges[::2] * span + edges[1::2]
