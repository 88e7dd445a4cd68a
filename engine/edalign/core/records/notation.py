"""Sequences as people write them: solid, or in one of the ED notations."""

import re
from collections.abc import Iterable
from functools import cache

from edalign.core.records.alphabets import detect_alphabet
from edalign.core.records.edstring import EDString
from edalign.core.records.notices import Notices, quoted
from edalign.errors import InputError
from edalign.text import plural

GAPS = "-.~"
NOTATIONS = ("braces", "brackets", "full")

_EMPTY = "\0"
_EMPTY_MARKS = "εƐɛϵ"
_BLANKS = " \t\n\r\v\f\xa0\u2007\u2009\u200b\u202f\u3000\ufeff"
_SIMPLIFY = str.maketrans(dict.fromkeys(_BLANKS) | dict.fromkeys(_EMPTY_MARKS, _EMPTY))
_FOREIGN = re.compile(f"[^!-~{_BLANKS}{_EMPTY_MARKS}]")
_NUMBERING = re.compile(r"(?<!\S)[0-9]+(?!\S)")
_GROUP = re.compile(r"\{([^][{}]*)\}|\[([^][{}]*)\]")
_PUNCTUATION = re.compile(r"[][{},|]")
_CLASS = re.compile(r"\[[^][{},|]{2,}+\]")
_CHOICE = re.compile(r"\[[^][{},|]*+[,|]")
_REPEAT = re.compile(r"(?<=[]A-Za-z}])\{[0-9]++(?:,[0-9]*+)?\}")
_PRIME = "['\u2032\u2019\u2018\u00b4`]"
_DASHES = "[-\u2010-\u2015\u2212 ]*+"
_FIVE_PRIME = re.compile(rf"(\s*+)5{_PRIME}{_DASHES}")
_THREE_PRIME = re.compile(rf"3{_PRIME}(?=\s*+\Z)")
_BACKWARDS = re.compile(rf"\s*+3{_PRIME}")
_LABEL = re.compile(
    r"/[35i][-\w]++/|(?<![A-Za-z])(?i:FAM|HEX|JOE|ROX|TET|VIC|TAMRA|BHQ|MGB|Cy[357]|Biotin|Phos)"
    r"(?![A-Za-z])"
)
_CLOSERS = {"{": "}", "[": "]"}
_DIGITS = "0123456789"
_SHORTEST_OLIGO, _LONGEST_OLIGO = 10, 300

_Segments = list[str | list[str]]
"""A string is a solid piece, and a list holds the alternatives of a group."""


def parse_sequence(
    text: str, notices: Notices, line: int = 1, alphabet: str | None = None
) -> str | EDString:
    """Return the sequence in `text`, which begins at `line` of its source.

    Blanks, numbering, gaps and a closing `*` go. Without a group the result is a `str`.
    `alphabet` settles whether a lone `E` is the empty alternative and a digit is numbering, as
    they are in DNA.
    """
    letters = text.replace("\n", "")
    if letters.isascii() and letters.encode().isalpha():
        return letters.upper()
    try:
        if alphabet != "text":
            _check_oligo(text)
            text = unmarked(text)
        _check_pattern(text, notices, line, alphabet)
        letters = _bare_letters(text, notices, line, alphabet)
        letters = _drop_gaps(letters, notices, line).removesuffix("*")
        if not any(bracket in letters for bracket in "{}[]"):
            return letters.replace(_EMPTY, "")
        segments = _split_groups(letters)
        if segments is None:
            raise _first_bracket_error(text)
    except _NotationError as error:
        cause, offset = error.args
        line += text.count("\n", 0, offset)
        raise InputError(
            cause, notices.source, line, offset - text.rfind("\n", 0, offset)
        ) from None
    if "E" in letters and (alphabet == "dna" or (alphabet in (None, "auto") and _is_dna(segments))):
        segments = _replace_lone_e(segments, "")
    if _EMPTY in letters:
        segments = [[piece.replace(_EMPTY, "") for piece in _pieces(part)] for part in segments]
    return simplest(EDString.from_segments(segments))


def simplest(sequence: EDString) -> str | EDString:
    """Return an ED-string that has no group as a plain string."""
    return sequence if sequence.group_count else sequence.letters


def format_sequence(sequence: str | EDString, notation: str = "braces") -> str:
    """Return text that `parse_sequence` reads back, in one of the `NOTATIONS`."""
    parts = [(sequence,)] if isinstance(sequence, str) else list(sequence.segments())
    bare = notation != "full"
    segments = [part[0] if bare and len(part) == 1 else list(part) for part in parts]
    if any("E" in part for part in parts) and _is_dna(segments):
        # A glutamate among letters that pass for DNA must not be read as the empty alternative.
        segments = _replace_lone_e(segments, "Eε")
    left, between, right = "[|]" if notation == "brackets" else "{,}"
    text = "".join(p if isinstance(p, str) else left + between.join(p) + right for p in segments)
    return text + "*" if text.endswith("*") else text or left + right


def without(letters: str, unwanted: str) -> str:
    return letters.translate(_deletions(unwanted))


@cache
def _deletions(unwanted: str) -> dict[int, None]:
    return dict.fromkeys(map(ord, unwanted))


def unmarked(text: str) -> str:
    """Return an oligo without the marks of its ends, as in `5'-ACGT-3'`."""
    if start := _FIVE_PRIME.match(text):
        text = start[1] + text[start.end() :]
    if end := _THREE_PRIME.search(text, max(len(text.rstrip()) - 2, 0)):
        return text[: end.start()].rstrip("- \u2010\u2011\u2012\u2013\u2014\u2015\u2212")
    return text


class _NotationError(Exception):
    """Its arguments are the cause, and the offset in the text at which it lies."""


def _check_oligo(text: str) -> None:
    if backwards := _BACKWARDS.match(text):
        cause = "this sequence is written from 3' to 5'; write it from 5' to 3'"
        raise _NotationError(cause, backwards.end() - 2)
    if len(text) > _LONGEST_OLIGO or not (label := _LABEL.search(text)):
        return
    # Most of these words are also peptides, or the odd letters of a row between its gaps.
    bases = re.sub(r"[^A-Z]", "", _LABEL.sub("", text).upper())
    if len(bases) >= _SHORTEST_OLIGO and detect_alphabet(bases) == "dna":
        cause = f"{label[0]!r} is a chemical modification, not bases; leave only the bases"
        raise _NotationError(cause, label.start())


def _check_pattern(text: str, notices: Notices, line: int, alphabet: str | None) -> None:
    """Catch a regular expression, whose brackets would be read as groups with another meaning."""
    if "[" in text and not _CHOICE.search(text) and (found := _CLASS.search(text)):
        cause = f"{quoted(found[0], 20)} is a class of letters, as in a regular expression"
        if alphabet != "text":
            remedy = "write the alternatives apart, as in [A|T] or {A,T}"
            raise _NotationError(f"{cause}, which is not read; {remedy}", found.start())
        notices.add(f"if {cause}, write it as [A|T]; the brackets were dropped", line, "classes")
    if "{" in text and alphabet != "text" and (found := _REPEAT.search(text)):
        cause = f"{quoted(found[0], 20)} is a count of repeats, which is not read; write them out"
        raise _NotationError(cause, found.start())


def _bare_letters(text: str, notices: Notices, line: int, alphabet: str | None) -> str:
    """Return `text` in upper case, without blanks and numbering."""
    if foreign := _FOREIGN.search(text):
        cause = f"{foreign[0]!r} cannot be part of a sequence; only printable ASCII can"
        raise _NotationError(cause, foreign.start())
    letters = text.translate(_SIMPLIFY).upper()
    unnumbered = without(letters, _DIGITS)
    if len(unnumbered) == len(letters) or not (core := without(unnumbered, "{}[],|*\0" + GAPS)):
        return letters
    # Digits can be letters of a text, so there only the numbers that stand alone are numbering.
    if alphabet != "text" and detect_alphabet(core) == "dna":
        return unnumbered
    text, count = _NUMBERING.subn("", text)
    if count and "text" in (alphabet, detect_alphabet(core)):
        message = f"dropped {plural(count, 'number')} standing alone in a text, as numbering"
        notices.add(message, line, "texts with numbers")
    return text.translate(_SIMPLIFY).upper()


def _drop_gaps(letters: str, notices: Notices, line: int) -> str:
    found = [gap for gap in GAPS if gap in letters]
    if not found:
        return letters
    kept = without(letters, GAPS)
    count = plural(len(letters) - len(kept), "gap character")
    message = f"dropped {count} ({' '.join(found)}) from an unaligned sequence"
    notices.add(message, line, "sequences with gaps")
    return kept


def _split_groups(letters: str) -> _Segments | None:
    """Return solid pieces and groups in turn, or None if the brackets are not in order."""
    fields = _GROUP.split(letters.replace("|", ","))
    solids = fields[::3]
    if _PUNCTUATION.search("".join(solids)):
        return None
    segments: _Segments = [solids[0]]
    for braced, bracketed, solid in zip(fields[1::3], fields[2::3], solids[1:], strict=True):
        segments += [(braced or bracketed or "").split(","), solid]
    return segments


def _first_bracket_error(text: str) -> _NotationError:
    opener, opened_at = "", 0
    for found in _PUNCTUATION.finditer(text):
        mark, offset = found[0], found.start()
        if mark in _CLOSERS:
            if opener:
                return _NotationError(
                    "groups cannot be nested; close one before the next opens", offset
                )
            opener, opened_at = mark, offset
        elif not opener:
            return _NotationError(
                f"{mark!r} is outside any group; write a group as {{A,C}}", offset
            )
        elif mark in "}]":
            if mark != _CLOSERS[opener]:
                cause = f"{mark!r} cannot close {opener!r}; write {_CLOSERS[opener]!r}"
                return _NotationError(cause, offset)
            opener = ""
    return _NotationError(f"this group is never closed; add {_CLOSERS[opener]!r}", opened_at)


def _pieces(part: str | list[str]) -> Iterable[str]:
    return [part] if isinstance(part, str) else part


def _replace_lone_e(segments: _Segments, replacement: str) -> _Segments:
    return [
        part if isinstance(part, str) else [replacement if one == "E" else one for one in part]
        for part in segments
    ]


def _is_dna(segments: _Segments) -> bool:
    """Whether the letters are DNA, leaving aside the alternatives that are a lone `E`."""
    pieces = (p if isinstance(p, str) else "".join(a for a in p if a != "E") for p in segments)
    return detect_alphabet("".join(pieces).replace(_EMPTY, "")) == "dna"
