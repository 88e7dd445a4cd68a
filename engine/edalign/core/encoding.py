"""The encoder: letters as the small numbers that kernels compare and look up.

A letter's code is its place among the `symbols`, which are the letters at hand, or else what a
given table makes of it. `Sequences` is the way in for many sequences; this module loads numba.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property, lru_cache

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from edalign.core.columns.arrays import Codes, Integers
from edalign.core.columns.texts import NEWLINE, Texts
from edalign.core.graph import Graph, Layout, join_layouts
from edalign.core.records.alphabets import reverse_complement
from edalign.native.jit import int64, kernel
from edalign.native.simd import VECTOR_BYTES, lanes, lanes_above, load, splat, store, where_equal

QUERY_SENTINEL, TARGET_SENTINEL = 126, 127
"""They differ from each other and from every symbol's code, so a comparison stops at them."""
PADDING = 4096
"""At least this many sentinels follow the last sequence, so that kernels may read ahead."""

_BASES = b"ACGT"
_BASE_BYTES = tuple(_BASES)
_USUAL = b"ACGTDEFHIKLMNPQRSVWY"
_SAMPLE = 1024
_UNKNOWN = 255
_LETTERS_AT_ONCE = 1 << 20
_COMPLEMENTS = np.frombuffer(
    reverse_complement(bytes(range(256)).decode("latin-1"))[::-1].encode("latin-1"), np.uint8
)


class Encoded:
    """Sequences end to end in one array of `codes`, with a sentinel after each.

    If the reverse strand is asked for, the reverse complement of all that follows it.
    """

    def __init__(
        self, texts: Sequence[str], strands: str, coding: int | bytes, graphs: Mapping[int, Graph]
    ) -> None:
        """`coding` is a sentinel, or a table that has the sentinel as the code of a line end.

        `graphs` has those sequences that are not solid, whose letters stand for their `texts`.
        """
        self._graphs, self._strands = graphs, strands
        if graphs:
            texts = [graphs[k].letters if k in graphs else text for k, text in enumerate(texts)]
        self.codes, self._size = _lay_out(texts, both_strands="-" in strands)
        self._ends = ends = np.empty(len(texts), np.int64)
        self.symbols = b""
        """The letter of each code, unless they are a table's."""
        if isinstance(coding, int):
            self.symbols = _code_by_symbols(self.codes, coding, ends)
        else:
            _code_by_table(self.codes, np.frombuffer(coding, np.uint8), ends)

    @property
    def has_line_ends(self) -> bool:
        """Whether a text had one, which leaves `places` wrong."""
        return len(self._ends) > 0 and self._ends[-1] + 1 != self._size

    @cached_property
    def places(self) -> Integers:
        """By strand, the starts and the lengths of the sequences."""
        ends, lengths = self._ends, self._ends.copy()
        lengths[1:] -= ends[:-1] + 1
        starts = {"+": ends - lengths, "-": 2 * self._size - 1 - ends}
        return np.array([(starts[strand], lengths) for strand in self._strands])

    def with_codes_from(self, least: int) -> Integers:
        """Return the sorted places of the letters whose code is at least `least`."""
        if least >= len(self.symbols):
            return np.empty(0, np.int64)
        return np.flatnonzero(self.codes - np.uint8(least) < len(self.symbols) - least)

    @property
    def layout(self) -> Layout:
        """The forward strand as one graph, in which each sentinel is a segment with no links."""
        return self._joined[0]

    @property
    def first_segments(self) -> Integers:
        """The first segment of each sequence, and then their number. Its last is its sentinel."""
        return self._joined[1]

    @cached_property
    def _joined(self) -> tuple[Layout, Integers]:
        return join_layouts(self.places[0, 1], self._graphs, separated=True)


def encode_one(letters: str, is_dna: bool) -> tuple[bytes, Codes]:
    """Return the symbols and codes of a lone sequence, with no sentinel.

    This calls no kernel, since the calls of `Encoded` take as long as aligning a tiny pair. DNA
    always has the four bases first, for a fold's sake.
    """
    text, symbols = bytearray(letters, "latin-1"), _BASES if is_dna else b""
    if others := text.translate(None, symbols):
        symbols += bytes(sorted(set(others)))
    return symbols, np.frombuffer(text.translate(_table_of(symbols)), np.uint8)


@lru_cache(maxsize=256)
def _table_of(symbols: bytes) -> bytes:
    return bytes.maketrans(symbols, bytes(range(len(symbols))))


def _lay_out(texts: Sequence[str], both_strands: bool) -> tuple[Codes, int]:
    """Return the texts as lines, in whole vectors, and the size of one strand."""
    is_long = not isinstance(texts, Texts) and any(
        len(text) > _LETTERS_AT_ONCE for text in texts[:: len(texts) // 64 + 1]
    )
    if is_long:
        size = sum(map(len, texts)) + len(texts)
    else:
        lines = texts.lines() if isinstance(texts, Texts) else _bytes("\n".join([*texts, ""]))
        size = len(lines)
    used = size * (1 + both_strands)
    letters = np.empty(used + PADDING + -used % VECTOR_BYTES, np.uint8)
    if is_long:
        _copy_in_parts(texts, letters)
    else:
        letters[:size] = lines
    if both_strands and size:
        _mirror(letters[: size - 1], _COMPLEMENTS, letters[size:])
    letters[max(used - 1, 0) :] = NEWLINE
    return letters, size


def _bytes(text: str) -> Codes:
    return np.frombuffer(text.encode("latin-1", "replace"), np.uint8)


def _copy_in_parts(texts: Sequence[str], letters: Codes) -> None:
    """Joining the texts first would make two more copies of a genome."""
    size = 0
    for text in texts:
        for start in range(0, len(text), _LETTERS_AT_ONCE):
            part = _bytes(text[start : start + _LETTERS_AT_ONCE])
            letters[size : size + len(part)], size = part, size + len(part)
        letters[size], size = NEWLINE, size + 1


@kernel
def _mirror(letters: Codes, complements: Codes, out: Codes) -> None:
    for place in range(len(letters)):
        out[place] = complements[letters[np.uint64(len(letters) - 1 - place)]]


def _code_by_symbols(text: Codes, sentinel: int, ends: Integers) -> bytes:
    """The bases come first, then the amino acids, so that two blocks agree on their codes."""
    sample = set(text[:_SAMPLE].tobytes()) - {NEWLINE}
    known = bytes(dict.fromkeys([*_BASES, *sorted(sample, key=_usual_first)]))
    symbols = np.frombuffer(bytearray(known.ljust(256)), np.uint8)
    count = _code_vectors(text, symbols, len(known), sentinel, ends)
    return symbols[:count].tobytes()


def _usual_first(letter: int) -> tuple[int, int]:
    return _USUAL.find(letter) % 256, letter


@kernel
def _code_vectors(text: Codes, symbols: Codes, count: int, sentinel: int, ends: Integers) -> int:
    """Code the text in place, and note its first line ends. Add new symbols, and count them all."""
    width, found, start = lanes(text), 0, 0
    unknown, zero = splat(text, _UNKNOWN), splat(text, 0)
    while start < len(text):
        letters = load(text, start)
        coded = where_equal(letters, splat(text, NEWLINE), splat(text, sentinel), unknown)
        line_ends = lanes_above(coded, zero)
        for code in range(count):
            coded = where_equal(letters, splat(text, symbols[code]), splat(text, code), coded)
        new = lanes_above(zero, coded)
        if new and count < sentinel:
            symbols[count], count = text[start + trailing_zeros(new)], count + 1
            continue
        store(text, start, coded)
        while line_ends and found < len(ends):
            ends[found], found = start + trailing_zeros(line_ends), found + 1
            line_ends &= line_ends - 1
        start += width
    return count


@kernel
def _code_by_table(text: Codes, table: Codes, ends: Integers) -> None:
    """Code the text in place, and note its first line ends. A vector of bases is done at once."""
    found, one = 0, splat(text, 1)
    for start in range(0, len(text), lanes(text)):
        # Once the ends are found, a line end is like any other letter.
        letters, coded = load(text, start), splat(text, table[NEWLINE])
        is_done = splat(text, int64(found == len(ends)))
        is_known = where_equal(letters, splat(text, NEWLINE), is_done, splat(text, 0))
        for base in _BASE_BYTES:
            coded = where_equal(letters, splat(text, base), splat(text, table[base]), coded)
            is_known = where_equal(letters, splat(text, base), one, is_known)
        if not lanes_above(one, is_known):
            store(text, start, coded)
            continue
        for place in range(start, start + lanes(text)):
            if text[place] == NEWLINE and found < len(ends):
                ends[found], found = place, found + 1
            text[place] = table[text[place]]
