"""Encoding two sequences and their scores as the integers of a `Problem`."""

from edalign.core.encoding import encode_one
from edalign.core.graph import Graph
from edalign.core.graphs.chain import graph_of
from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.edstring import EDString
from edalign.core.scoring import Scoring
from edalign.core.weights import check_range, make_weights
from edalign.dp.options import AlignOptions
from edalign.dp.problem import MOVE_ORDERS, Problem, Side

_PADDING = 64
"""Kernels also compute a few columns beyond the end of a sequence."""


def encode(
    query: str | EDString,
    target: str | EDString,
    scoring: Scoring,
    alphabet: str,
    options: AlignOptions,
) -> Problem:
    ends, is_dna = options.ends, alphabet == "dna"
    across = side_of(graph_of(query, fold=is_dna), is_dna, ends.query_start, ends.query_end)
    down = side_of(graph_of(target, fold=is_dna), is_dna, ends.target_start, ends.target_end)
    weights = make_weights(scoring, alphabet, options.ambiguous, across.symbols, down.symbols)
    check_range(weights.largest * (len(query) + len(target) + _PADDING))
    return Problem(across, down, weights, ends.local, MOVE_ORDERS[options.ties])


def side_of(graph: Graph, is_dna: bool, free_start: bool, free_end: bool) -> Side:
    symbols, codes = encode_one(graph.letters, is_dna)
    return Side(graph, symbols, codes, free_start, free_end)


def reverse_complement_sequence(sequence: str | EDString) -> str | EDString:
    """Return the reverse complement. In each group the alternatives keep their order."""
    if isinstance(sequence, str):
        return reverse_complement(sequence)
    segments = [list(map(reverse_complement, segment)) for segment in sequence.segments()]
    return EDString.from_segments(reversed(segments))
