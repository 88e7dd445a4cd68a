"""The records of GenBank and EMBL flat files."""

import re
from typing import NamedTuple

from edalign.core.records.notation import without
from edalign.core.records.notices import Notices, quoted
from edalign.errors import InputError
from edalign.io.read.features import flat_file_features
from edalign.io.read.raw_record import RawRecord, RawRecords, split_header
from edalign.io.read.streams import InputStream


class _FlatFilePatterns(NamedTuple):
    start: re.Pattern[str]
    names: tuple[re.Pattern[str], ...]
    """Where the name may be, best first; failing all, it is the first word of the record."""
    description: re.Pattern[str]
    sequence: re.Pattern[str]


_GENBANK = _FlatFilePatterns(
    start=re.compile(r"\n(?:[ \t]+(?=LOCUS.* (?:bp|aa) ))?LOCUS(?=\s)"),
    names=(re.compile(r"\nVERSION[ \t]+(\w\S*)"), re.compile(r"\nACCESSION[ \t]+(\w\S*)")),
    description=re.compile(r"\nDEFINITION(.*(?:\n[ \t]{6,}.*)*)"),
    sequence=re.compile(r"\nORIGIN.*"),
)
_EMBL = _FlatFilePatterns(
    start=re.compile(r"\nID(?=\s)"),
    names=(re.compile(r"\A\s*([^\s;]+; SV \d+)"), re.compile(r"\nAC[ \t]+([^\s;]+)")),
    description=re.compile(r"\nDE(\s.*(?:\nDE\s.*)*)"),
    sequence=re.compile(r"\nSQ\b.*"),
)
_LENGTH = re.compile(r"\s([0-9]{1,15})\s+(?:bp|aa)\b", re.IGNORECASE)
_CIRCULAR = re.compile(r"\S\s.*\bcircular\b", re.IGNORECASE)
"""The first word of a record is its name, which may be anything."""
_END = re.compile(r"\n[ \t]*//")


def parse_genbank(stream: InputStream, notices: Notices) -> RawRecords:
    return _parse_flat_file(stream, _GENBANK, notices)


def parse_embl(stream: InputStream, notices: Notices) -> RawRecords:
    return _parse_flat_file(stream, _EMBL, notices)


def _parse_flat_file(
    stream: InputStream, patterns: _FlatFilePatterns, notices: Notices
) -> RawRecords:
    pieces = stream.split(patterns.start)
    line = next(pieces).count("\n") + 1
    for number, piece in enumerate(pieces, 1):
        raw = _parse_record(piece, patterns, line, number, notices)
        yield InputError(raw, stream.name, line) if isinstance(raw, str) else raw
        line += piece.count("\n") + 1


def _parse_record(
    piece: str, patterns: _FlatFilePatterns, line: int, number: int, notices: Notices
) -> RawRecord | str:
    """Return the record, or what is wrong with it."""
    title = piece.partition("\n")[0]
    names = (found[1] for pattern in patterns.names if (found := pattern.search(piece)))
    name = next(names, split_header(title, number)[0]).replace("; SV ", ".").rstrip(";")
    start = patterns.sequence.search(piece)
    if start is None:
        return (
            f"record {quoted(name)} has no sequence: it is truncated, or only points to other "
            "records; download it with its sequence, or as FASTA"
        )
    body, *after = _END.split(piece[start.end() :], 1)
    if after and (stray := after[0].strip("/ \t\n")) and patterns.sequence.search(after[0]):
        return f"the record after {quoted(name)} lacks its first line, before {quoted(stray, 30)}"
    letters, declared = without(body, "0123456789 \t"), _LENGTH.search(title)
    count = len(letters) - letters.count("\n")
    if declared and int(declared[1]) != count:
        return (
            f"record {quoted(name)} should have {int(declared[1]):,} letters but has {count:,}; "
            "it is truncated or was edited, so download it again or mend its first line"
        )
    found = patterns.description.search(piece, 0, start.start())
    description = " ".join(found[1].replace("\nDE", " ").split()) if found else ""
    features = flat_file_features(piece[: start.start()], count, notices, line)
    line += piece.count("\n", 0, start.end())
    topology = "circular" if _CIRCULAR.search(title) else ""
    return RawRecord(
        name, letters, line, description.removesuffix("."), topology=topology, features=features
    )
