"""The hint for reads that were mapped to a circle as if it were straight."""

import numpy as np

from edalign.core.advice.hints import Hint
from edalign.core.advice.symptoms import crosses_origin
from edalign.core.columns.texts import take_rows
from edalign.core.records.alphabets import reverse_complement
from edalign.core.sequences import Sequences
from edalign.tasks.map.result import Mappings

_MOST_CIRCLES = 8
_MOST_READS = 100_000
_WORD = 14


class OriginWatch:
    """Looks for a read that crosses an origin, among the unmapped and those at a contig's end."""

    def __init__(self, contigs: Sequences) -> None:
        self._circles = sorted((one for one in contigs if one.circular), key=len)[-_MOST_CIRCLES:]
        self._checked = 0
        self.hint: str | None = None

    def add(self, found: Mappings) -> None:
        if self.hint or not self._circles or self._checked > _MOST_READS:
            return
        columns = found.primary.columns
        at_end = (
            columns["reference_end"] == found.contigs.reference_lengths[columns["target_index"]]
        )
        rows = np.flatnonzero(at_end | (columns["position"] == 0))  # As it is for the unmapped.
        reads = list(take_rows(found.row_reads().letters, rows))
        self._checked += len(reads)
        for circle in self._circles:
            letters = circle.reference
            # Either end of the circle is a quick first test, and one of them may well differ.
            for word in letters[:_WORD], letters[-_WORD:]:
                mirrored = reverse_complement(word)
                near = [read for read in reads if word in read]
                near += [reverse_complement(read) for read in reads if mirrored in read]
                if any(crosses_origin(read, letters) for read in near):
                    self.hint = Hint.ORIGIN.say(circle=circle.name, subject="reads cross")
                    return
