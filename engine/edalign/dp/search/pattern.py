"""A pattern as the scans and the tracebacks see it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class EncodedPattern(NamedTuple):
    """One strand of a pattern, with its PAM. `codes` numbers its distinct positions from 0."""

    letters: str
    strand: str
    alphabet: str
    codes: NDArray[np.uint8]
    kinds: NDArray[np.uint8]
    """For a code and a byte of the text: a mismatch (0), a match or an ambiguous match."""
    max_edits: int
    indels: bool = True
    """Whether an edit may be an insertion or a deletion, and not only a substitution."""
    pam: tuple[int, int] = (0, 0)
    """How many positions at the left, and at the right, must match exactly."""
    optional: tuple[bool, ...] = ()
    """Which positions may be left out at no cost. It is empty if none may."""
    anchors: tuple[bool, bool] = (False, False)
    """Whether a hit must start where its record does, and end where that does."""
    has_notation: bool = False
    """Whether it has classes, gaps or anchors, so that `letters` only shows it."""

    @property
    def max_span(self) -> int:
        """The most letters of text that a hit can span."""
        return len(self.codes) + self.max_edits * self.indels

    @property
    def core(self) -> range:
        """The positions that are not the PAM's."""
        return range(self.pam[0], len(self.codes) - self.pam[1])

    @property
    def is_plain(self) -> bool:
        """Whether its hits are those of `letters` under the edit distance."""
        return self.indels and not self.has_notation and not any(self.pam)
