"""Finding the records that lie on the other strand, by the k-mers that they share."""

import numpy as np

from edalign.core.columns.arrays import Codes
from edalign.core.records.alphabets import reverse_complement
from edalign.core.sequences import Sequences
from edalign.index.kmers import kmer_hashes
from edalign.progress import Monitor
from edalign.tasks.msa.scores import CODE_BITS, codes_of_each

_KMER_LENGTH = 12
_LEAST_BITS, _MOST_BITS = 18, 24
_FULLEST = 1 / 8
_LEAST_RATIO, _LEAST_DEVIATIONS = 1.5, 3

_TO_CODES = bytes(("ACGT".find(chr(byte).replace("U", "T")) + 1) for byte in range(256))


def turned(letters: str) -> str:
    """Return the other strand. That of RNA is RNA."""
    other = reverse_complement(letters)
    return other.replace("T", "U") if "U" in letters and "T" not in letters else other


def find_reversed(sequences: Sequences, fixed: Sequences, monitor: Monitor) -> list[int]:
    """Return the indices of the sequences to turn, so that all lie as the `fixed` ones do.

    Without any of those, the fewer are turned; and on a tie, the first keeps its strand.
    """
    longest = max(map(len, [*sequences.letters, *fixed.letters]))
    seen = np.zeros(1 << min(max((64 * longest).bit_length(), _LEAST_BITS), _MOST_BITS), bool)
    room = _FULLEST * len(seen)

    encoded = sequences.coded_by(_TO_CODES, "+-")
    forwards, reverses = codes_of_each(encoded), codes_of_each(encoded, strand=1)

    def slots(codes: Codes) -> np.ndarray:
        return kmer_hashes(codes[codes > 0], _KMER_LENGTH, CODE_BITS) & (len(seen) - 1)

    def remember(own: np.ndarray) -> None:
        nonlocal room
        if room > 0:
            room -= len(own) - np.count_nonzero(seen[own])
            seen[own] = True

    for codes in codes_of_each(fixed.coded_by(_TO_CODES)) if fixed else ():
        remember(slots(codes))
    is_reversed = np.zeros(len(sequences), bool)
    longest_first = np.argsort(-sequences.lengths, kind="stable").tolist()
    for done, index in enumerate(longest_first):
        monitor.report("strands", done, len(sequences))
        strands = slots(forwards[index]), slots(reverses[index])
        forward, reverse = (int(np.count_nonzero(seen[own])) for own in strands)
        noise = _LEAST_DEVIATIONS * (forward + reverse) ** 0.5
        is_reversed[index] = reverse > max(_LEAST_RATIO * forward, forward + noise)
        remember(strands[int(is_reversed[index])])
    if not fixed and 2 * is_reversed.sum() + is_reversed[0] > len(sequences):
        is_reversed = ~is_reversed
    return np.flatnonzero(is_reversed).tolist()
