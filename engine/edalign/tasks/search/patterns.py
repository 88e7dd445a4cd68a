"""A pattern with its PAM, encoded for each strand that is searched."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from edalign.core.corpus import Corpus
from edalign.core.records.alphabets import BASE_SETS, reverse_complement, strands_to_try
from edalign.core.records.patterns import Layout, Pattern, Position
from edalign.core.records.record import Record
from edalign.core.weights import AMBIGUOUS_MATCH, make_weights
from edalign.dp.search.pattern import EncodedPattern
from edalign.errors import InputError, OptionError
from edalign.tasks.search.options import SearchOptions
from edalign.tasks.search.result import EDIT_COSTS

_ALL_BASES = BASE_SETS["N"]
_CODES = {bases: code for code, bases in BASE_SETS.items() if code != "U"}
_MOST_CODES = 256


def encode_pattern(
    record: Record, text: Corpus, options: SearchOptions
) -> Iterator[EncodedPattern]:
    """Yield the pattern for each strand that is asked for, in the alphabet of `options`."""
    letters, alphabet = _checked(record), str(options.alphabet)
    if options.pam and alphabet != "dna":
        raise OptionError(f"only DNA has a PAM, and these sequences are {alphabet}")
    for strand in strands_to_try(options.strand, alphabet):
        if isinstance(record, Pattern):
            encoded = [_with_classes(one, strand, text, options) for one in record.layouts]
        else:
            encoded = [_of_letters(letters, strand, text, options)]
        yield from (_with_pam(one, text, options) if options.pam else one for one in encoded)


def _checked(record: Record) -> str:
    if not isinstance(record.sequence, str):
        raise InputError(
            "a pattern cannot have groups; write a choice of single letters as [AT], or align it "
            "in mode infix",
            record.name,
        )
    if not record.sequence:
        raise InputError("the pattern is empty; give at least one letter", record.name)
    return record.sequence


def _of_letters(pattern: str, strand: str, text: Corpus, options: SearchOptions) -> EncodedPattern:
    letters = pattern if strand == "+" else reverse_complement(pattern)
    symbols, alphabet = bytes(sorted(set(letters.encode()))), str(options.alphabet)
    numbering = bytes.maketrans(symbols, bytes(range(len(symbols))))
    return EncodedPattern(
        letters=letters,
        strand=strand,
        alphabet=alphabet,
        codes=np.frombuffer(bytearray(letters, "ascii").translate(numbering), np.uint8),
        kinds=_kinds(alphabet, options.ambiguous, symbols, text.symbols),
        # No hit needs more edits than the pattern has letters.
        max_edits=min(options.limit, len(letters)),
        indels=bool(options.max_edits) or not (options.max_mismatches or options.pam),
    )


def _with_classes(
    layout: Layout, strand: str, text: Corpus, options: SearchOptions
) -> EncodedPattern:
    positions, anchors = layout.positions, (layout.at_start, layout.at_end)
    if any(anchors) and (options.pam or options.circular):
        other = "a PAM" if options.pam else "a circle"
        raise OptionError(f"'<' and '>' tie a pattern to a record's ends, so not with {other}")
    if strand == "-":
        positions = tuple(p._replace(letters=reverse_complement(p.letters)) for p in positions)
        positions, anchors = positions[::-1], (layout.at_end, layout.at_start)
    classes = [position._replace(optional=False) for position in positions]
    codes = {position: code for code, position in enumerate(dict.fromkeys(classes))}
    if len(codes) + len(BASE_SETS) > _MOST_CODES:
        raise OptionError("the pattern has too many different classes; shorten it")
    alphabet, optional = str(options.alphabet), tuple(one.optional for one in positions)
    return EncodedPattern(
        letters="".join(_shown(position, alphabet) for position in classes),
        strand=strand,
        alphabet=alphabet,
        codes=np.array([codes[position] for position in classes], np.uint8),
        kinds=np.array([_row(one, alphabet, options.ambiguous, text.symbols) for one in codes]),
        max_edits=min(options.limit, len(positions)),
        indels=bool(options.max_edits),
        optional=optional if any(optional) else (),
        anchors=anchors,
        has_notation=True,
    )


def _with_pam(pattern: EncodedPattern, text: Corpus, options: SearchOptions) -> EncodedPattern:
    """The PAM has codes of its own. Its IUPAC codes are sets, whatever those of the pattern are."""
    pam = str(options.pam).upper()
    pam = pam if pattern.strand == "+" else reverse_complement(pam)
    symbols = bytes(sorted(set(pam.encode())))
    kinds = _kinds("dna", options.ambiguous.replace("mismatch", "query"), symbols, text.symbols)
    codes = np.array([len(pattern.kinds) + symbols.index(one) for one in pam.encode()], np.uint8)
    order = 1 if (options.pam_side == 3) == (pattern.strand == "+") else -1
    left, right = (0, len(pam))[::order]
    return pattern._replace(
        letters="".join((pattern.letters, pam)[::order]),
        codes=np.concatenate((pattern.codes, codes)[::order]),
        kinds=np.concatenate((pattern.kinds, kinds)),
        pam=(left, right),
        optional=pattern.optional and (False,) * left + pattern.optional + (False,) * right,
    )


def _shown(position: Position, alphabet: str) -> str:
    """Return the letter that stands for a class: its IUPAC code in DNA, and otherwise X."""
    if len(position.letters) == 1 and not position.excluded:
        return position.letters
    if alphabet != "dna":
        return "X"
    bases = 0
    for letter in position.letters:
        bases |= BASE_SETS.get(letter, _ALL_BASES)
    if position.excluded and bases == _ALL_BASES:
        raise OptionError(f"{{{position.letters}}} excludes every base, so nothing can match it")
    return _CODES[_ALL_BASES & ~bases if position.excluded else bases]


@lru_cache(maxsize=1024)
def _row(position: Position, alphabet: str, ambiguous: str, symbols: bytes) -> NDArray[np.uint8]:
    """Return how a position matches each byte. A class is a set under every rule for codes."""
    letters, shown = position.letters.encode(), _shown(position, alphabet).encode()
    if letters == shown and not position.excluded:
        return _kinds(alphabet, ambiguous, letters, symbols)[0]
    if alphabet == "dna":
        return _kinds(alphabet, ambiguous.replace("mismatch", "query"), shown, symbols)[0]
    fitting = _kinds(alphabet, ambiguous, letters, symbols).any(axis=0)
    if position.excluded:
        others = symbols.replace(b"*", b"") if alphabet == "protein" else symbols
        fitting = np.isin(np.arange(256), list(others)) & ~fitting
    return np.where(fitting, AMBIGUOUS_MATCH, 0).astype(np.uint8)


@lru_cache(maxsize=64)
def _kinds(alphabet: str, ambiguous: str, symbols: bytes, text_symbols: bytes) -> NDArray[np.uint8]:
    weights = make_weights(EDIT_COSTS, alphabet, ambiguous, symbols, text_symbols)
    kinds = np.zeros((len(symbols), 256), np.uint8)
    kinds[:, list(text_symbols)] = weights.kinds
    return kinds
