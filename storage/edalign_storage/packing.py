"""Records as bytes, and as compressed blocks that are named by the hash of their content.

What any release packed, every later one must unpack. This module imports no SQL library.
"""

import json
import zlib
from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from typing import Any, NamedTuple

import numpy as np

from edalign.errors import InputError
from edalign.sequences.edstring import EDString
from edalign.sequences.record import Origin, Record, Variant

_VERSION = 1
_MAX_RECORDS_PER_BLOCK = 256
_MAX_LETTERS_PER_BLOCK = 1 << 16


class Block(NamedTuple):
    digest: str
    size: int
    data: bytes


def split_records(records: Iterable[Record]) -> Iterator[list[Record]]:
    """Group records for blocks. A long one stays alone, so that all runs can share it."""
    group: list[Record] = []
    letters = 0
    for record in records:
        letters += len(record)
        if group and (letters > _MAX_LETTERS_PER_BLOCK or len(group) == _MAX_RECORDS_PER_BLOCK):
            yield group
            group, letters = [], len(record)
        group.append(record)
    if group:
        yield group


def pack_block(records: Sequence[Record]) -> Block:
    content = b"\n".join(map(pack_record, records))
    # Searching for repeats would make a genome slower to pack, and no smaller.
    strategy = zlib.Z_RLE if len(records) == 1 else zlib.Z_DEFAULT_STRATEGY
    packer = zlib.compressobj(level=1, strategy=strategy)
    data = packer.compress(content) + packer.flush()
    return Block(sha256(content).hexdigest(), len(records), data)


def pack_record(record: Record) -> bytes:
    """Return one line of ASCII JSON, with no line end. Equal records give equal bytes."""
    data: dict[str, Any] = {"v": _VERSION, "name": record.name, "letters": record.letters}
    if record.description:
        data["description"] = record.description
    if record.quality is not None:
        data["quality"] = record.quality
    if isinstance(record.sequence, EDString):
        data["lengths"] = np.diff(record.sequence.bounds).tolist()
        data["alternatives"] = np.diff(record.sequence.firsts).tolist()
    if origin := record.origin:
        data["origin"] = [origin.contig, origin.start, origin.length]
        if origin.variants is not None:
            data["variants"] = [
                [[(v.start, v.ref, v.alt, v.id) for v in variants] for variants in group]
                for group in origin.variants
            ]
    return json.dumps(data, separators=(",", ":")).encode()


def unpack_record(packed: bytes) -> Record:
    try:
        data = json.loads(packed)
        if data["v"] <= _VERSION:
            return Record(
                name=data["name"],
                sequence=_sequence(data),
                description=data.get("description", ""),
                quality=data.get("quality"),
                origin=_origin(data),
            )
    except (ValueError, LookupError, TypeError) as error:
        raise InputError("a stored sequence is damaged; load it again from its file") from error
    raise InputError("a newer edalign stored this sequence; upgrade to read it")


def _sequence(data: dict[str, Any]) -> str | EDString:
    if "lengths" not in data:
        return data["letters"]
    bounds, firsts = (
        np.cumsum([0, *data[key]], dtype=np.int64) for key in ("lengths", "alternatives")
    )
    return EDString(data["letters"], bounds, firsts)


def _origin(data: dict[str, Any]) -> Origin | None:
    if "origin" not in data:
        return None
    contig, start, length = data["origin"]
    if "variants" not in data:
        return Origin(contig, start, length)
    variants = tuple(
        tuple(tuple(Variant(contig, *fields) for fields in taken) for taken in group)
        for group in data["variants"]
    )
    return Origin(contig, start, length, variants)
