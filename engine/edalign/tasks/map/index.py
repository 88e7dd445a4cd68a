"""The mapper's k-mer index: of every spelling of the reference, with places on its fine axis.

A wild place is in no slot, and so has to stay a candidate for every read.
"""

from math import ceil, log

from edalign.core.columns.arrays import Codes
from edalign.index.kmers import KmerIndex, Spellings, digits_of_sets, direct_index
from edalign.progress import Monitor
from edalign.tasks.map.options import LARGEST_REFERENCE
from edalign.tasks.map.reference import Reference

_SHORTEST_K, _LONGEST_K = 8, 13
_ENTRIES_PER_LETTER, _FREE_ENTRIES = 4, 1 << 24


def build_index(reference: Reference, base_sets: Codes, monitor: Monitor) -> KmerIndex:
    """`base_sets` has, for each code, a bit for each base that it matches perfectly."""
    letters = int(reference.graph.bounds[-1])
    k = min(max(ceil(log(letters, 4)), _SHORTEST_K), _LONGEST_K)
    room = min(_ENTRIES_PER_LETTER * letters + _FREE_ENTRIES, LARGEST_REFERENCE)
    digits = digits_of_sets(base_sets)
    fine = reference.long_groups
    spellings = Spellings(reference.codes, reference.graph, fine.first_places, fine.highest_places)
    return direct_index(spellings, digits, monitor, k=k, base=4, room=room)
