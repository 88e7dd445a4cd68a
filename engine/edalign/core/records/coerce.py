"""Whatever a caller passes as a sequence, turned into a record."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from os import PathLike
from string import ascii_uppercase
from typing import Any, Protocol, SupportsBytes, cast

from edalign.core.records.edstring import EDString
from edalign.core.records.features import Feature, Part, make_feature
from edalign.core.records.notation import parse_sequence, simplest
from edalign.core.records.notices import Notices, Notify, warn
from edalign.core.records.record import Record
from edalign.errors import InputError
from edalign.text import escape_controls


class _BiopythonRecord(Protocol):
    @property
    def seq(self) -> Any: ...


SequenceLike = str | bytes | bytearray | EDString | Record | SupportsBytes | _BiopythonRecord

_PARSED_CHARACTERS = bytes(
    c for c in range(33, 127) if not chr(c).islower() and chr(c) not in "{}[]-.~"
)
"""The characters that parsing can leave in a solid sequence."""

_FILE_NAME = re.compile(
    r"[^\n]{1,400}\.(fa|fasta|fna|faa|fq|fastq|gb|gbk|embl|eds|txt|seq|gz|bgz|bz2|xz|zst"
    r"|fas|csv|tsv|ab1|dna|pir|nex|nexus|msf|aln|sto|phy|a2m|a3m|gfa)",
    re.IGNORECASE,
)
_CAPITALS = ascii_uppercase.encode()
_NOT_A_PATH = "a path is not a sequence; pass a record of edalign.read(path)"


def as_record(
    value: SequenceLike,
    default_name: str,
    alphabet: str | None = None,
    notify: Notify | None = None,
) -> Record:
    """Return `value` as a record. Text may be solid or in an ED notation, and may be empty."""
    if isinstance(value, str):
        if value.isascii():
            rest = value.encode().translate(None, _CAPITALS)
            if not rest or rest.isalpha():
                return Record(default_name, value.upper() if rest else value)
        if value.lstrip().startswith(">"):
            cause = "this is FASTA, not a bare sequence; leave out the header, or read it as a file"
            raise InputError(cause, default_name)
        if alphabet != "text" and _FILE_NAME.fullmatch(value):
            raise InputError(_NOT_A_PATH, escape_controls(value))
        return Record(
            default_name, parse_sequence(value, Notices(default_name, notify), 1, alphabet)
        )
    if isinstance(value, Record):
        return _normalized(value, alphabet, notify)
    if isinstance(value, EDString):
        return Record(default_name, simplest(value))
    if isinstance(value, PathLike):
        raise InputError(_NOT_A_PATH, str(value))
    if hasattr(value, "seq") and hasattr(value, "id"):
        return _from_biopython(value, default_name, alphabet, notify)
    if isinstance(value, bytearray | memoryview | SupportsBytes):
        try:
            text = bytes(value).decode(errors="replace")
        except ValueError as error:
            raise InputError(f"its letters are not known ({error})", default_name) from None
        return as_record(text, default_name, alphabet, notify)
    raise InputError(
        f"expected a sequence (str, bytes, EDString, Record, or Biopython's Seq or SeqRecord), "
        f"not {type(value).__name__}",
        default_name,
    )


def _normalized(record: Record, alphabet: str | None, notify: Notify | None) -> Record:
    """Records can be made by hand, in lower case or with an ED notation as their text."""
    sequence = record.sequence
    if isinstance(sequence, EDString):
        return record if sequence.group_count else replace(record, sequence=sequence.letters)
    if (
        isinstance(sequence, str)
        and sequence.isascii()
        and not sequence.encode().translate(None, _PARSED_CHARACTERS)
    ):
        return record
    return replace(record, sequence=as_record(sequence, record.name, alphabet, notify).sequence)


def _from_biopython(
    value: Any, default_name: str, alphabet: str | None, notify: Notify | None
) -> Record:
    name = default_name if value.id in (None, "", "<unknown id>") else str(value.id)
    sequence = as_record(value.seq, name, alphabet, notify).sequence
    description = getattr(value, "description", "").removeprefix("<unknown description>")
    scores = getattr(value, "letter_annotations", {}).get("phred_quality", ())
    annotations = getattr(value, "annotations", {})
    quality = "".join(chr(33 + min(score, 93)) for score in scores)
    return Record(
        name,
        sequence,
        description.removeprefix(name).strip(),
        quality if quality and len(quality) == len(sequence) else None,
        topology="circular" if annotations.get("topology") == "circular" else "",
        features=tuple(_features_of(value)) if len(sequence) == len(value.seq) else (),
    )


def _features_of(record: Any) -> Iterator[Feature]:
    for one in getattr(record, "features", ()):
        if one.location is None or one.type == "source":
            continue
        own = [part for part in one.location.parts if not part.ref]
        qualifiers = {
            name: str(values[0] if isinstance(values, list) and values else values)
            for name, values in one.qualifiers.items()
        }
        if len(own) < len(one.location.parts):
            qualifiers["pseudo"] = ""
        try:
            parts = [Part(int(part.start), int(part.end), part.strand == -1) for part in own]
            yield make_feature(one.type, parts, qualifiers)
        except (TypeError, ValueError) as error:
            warn(f"skipped the feature {one.type} at {one.location}: {error}")


SequencesLike = SequenceLike | Iterable[SequenceLike]


def as_records(
    value: SequencesLike, default_name: str, alphabet: str | None = None
) -> list[Record]:
    """Return the records of `value`. In a collection, those without a name are numbered from 1."""
    if is_one_sequence(value):
        return [as_record(cast(SequenceLike, value), default_name, alphabet)]
    items = enumerate(listed_sequences(value), 1)
    return [as_record(item, f"{default_name}{number}", alphabet) for number, item in items]


def listed_sequences(collection: SequencesLike) -> list[SequenceLike]:
    if isinstance(collection, Mapping):
        warn("the keys of this mapping are taken as the sequences; give its values, or Records")
    return list(cast(Iterable[SequenceLike], collection))


def is_one_sequence(value: SequencesLike) -> bool:
    if isinstance(value, str | bytearray | memoryview) or not isinstance(value, Iterable):
        return True
    return hasattr(value, "__bytes__") or hasattr(value, "seq")
