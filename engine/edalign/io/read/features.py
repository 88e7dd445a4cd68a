"""The features of GenBank, EMBL and SnapGene files, as far as differences need them.

Biopython's parser is not used: it is slow to load, and one odd feature makes it fail.
"""

import re
from collections.abc import Iterator, Sequence
from html import unescape
from typing import Any

from edalign.core.records.features import Feature, Part, make_feature
from edalign.core.records.notices import Notices, quoted

_TABLE = re.compile(r"\n[ \t]*FEATURES\b.*((?:\n(?:[ \t].*)?(?=\n|\Z))*+)")
_EMBL_LINE = re.compile(r"\nFT([ \t].*)")
_KEY = re.compile(r"\n(?: {1,12}|\t)(?![\s/])(\S+)[ \t]+(?=\S)")
_QUALIFIER = re.compile(r'\n\s*/(\w+)(?:=(?:"((?:[^"]|"")*+)"|(.*)))?')
_LOCATION_TOKEN = re.compile(r"(?:complement|join|order|bond)\(|[(),]|[^(),]+")
_RANGE = re.compile(r"([\w.]+:)?[<>]?([0-9]{1,15})(?:(\.\.|\.|\^)[<>]?([0-9]{1,15}))?")
_SNAPGENE_RANGE = re.compile(r"([0-9]{1,15})-([0-9]{1,15})")
_TAG = re.compile(r"<[^<>]*>")
_DEEPEST_LOCATION = 20


def flat_file_features(head: str, length: int, notices: Notices, line: int) -> tuple[Feature, ...]:
    """Read what stands above the letters of a GenBank or EMBL record, which begins at `line`."""
    found = _TABLE.search(head)
    table = found[1] if found else "".join(f"\n  {text}" for text in _EMBL_LINE.findall(head))
    _, *pieces = _KEY.split(table)
    features = []
    for kind, text in zip(pieces[::2], pieces[1::2], strict=True):
        if kind == "source":
            continue
        location = "".join(re.split(r"\n\s*/", text, maxsplit=1)[0].split())
        qualifiers = {
            name: within_quotes.replace('""', '"') or bare
            for name, within_quotes, bare in reversed(_QUALIFIER.findall(text))
        }
        if ":" in location:  # Some of its letters are in another record.
            qualifiers["pseudo"] = ""
        try:
            features.append(make_feature(kind, parse_location(location, length), qualifiers))
        except ValueError as error:
            _skip(f"{kind} {location}", error, notices, line)
    return tuple(features)


def _skip(label: str, error: ValueError, notices: Notices, line: int | None = None) -> None:
    notices.add(f"skipped the feature {quoted(label)}: {error}", line, "features were skipped")


def parse_location(text: str, length: int) -> list[Part]:
    """Return the parts of an INSDC location that lie on this record, from 5' to 3'."""
    levels: list[tuple[str, list[Part]]] = [("", [])]
    for token in _LOCATION_TOKEN.findall(text):
        if token.endswith("(") and len(levels) < _DEEPEST_LOCATION:
            levels.append((token, []))
        elif token == ")" and len(levels) > 1:
            operator, parts = levels.pop()
            levels[-1][1].extend(_complement(parts) if operator == "complement(" else parts)
        elif found := _RANGE.fullmatch(token):
            elsewhere, first, sign, last = found.groups()
            if sign == "^" and not elsewhere:  # It lies between two letters.
                levels[-1][1].append(Part(int(first), int(first)))
            elif not elsewhere:
                levels[-1][1].extend(_range(int(first), int(last or first), length))
        elif token != ",":
            raise ValueError("its location cannot be read")
    if len(levels) > 1:
        raise ValueError("its location cannot be read")
    return levels[0][1]


def _range(first: int, last: int, length: int) -> list[Part]:
    """Editors of plasmids write a range across the origin with its larger end first."""
    if min(first, last) < 1 or max(first, last) > length:
        raise ValueError(f"the sequence has only positions 1 to {length:,}")
    return [Part(first - 1, last)] if first <= last else [Part(first - 1, length), Part(0, last)]


def _complement(parts: Sequence[Part]) -> list[Part]:
    return [part._replace(reverse=not part.reverse) for part in reversed(parts)]


def snapgene_features(packet: bytes, length: int, notices: Notices) -> tuple[Feature, ...]:
    from xml.etree import ElementTree

    try:
        elements = ElementTree.fromstring(packet).findall("Feature")
    except (ElementTree.ParseError, LookupError, ValueError):
        notices.add("skipped its features, which are damaged")
        return ()
    features = []
    for element in elements:
        kind, name = element.get("type", "misc_feature"), element.get("name", "")
        qualifiers = {
            one.get("name", ""): unescape(_TAG.sub("", next(iter(value.attrib.values()), "")))
            for one in element.findall("Q")
            for value in one[:1]
        }
        try:
            parts = list(_segments(element, length))
            parts = _complement(parts) if element.get("directionality") == "2" else parts
            if kind != "source":
                features.append(make_feature(kind, parts, qualifiers | {"label": name}))
        except ValueError as error:
            _skip(name, error, notices)
    return tuple(features)


def _segments(feature: Any, length: int) -> Iterator[Part]:
    for segment in feature.findall("Segment"):
        if not (found := _SNAPGENE_RANGE.fullmatch(segment.get("range", ""))):
            raise ValueError("its location cannot be read")
        if segment.get("type") != "gap":
            yield from _range(int(found[1]), int(found[2]), length)
