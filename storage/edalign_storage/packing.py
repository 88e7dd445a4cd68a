"""Records as compressed bundles that are named by the hash of their content.

What any release packed, every later one must unpack. This module imports no SQL library.
"""

import json
import sys
import zlib
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from edalign.core.columns.texts import Bytes, Texts
from edalign.core.graph import Integers
from edalign.core.records.edstring import EDString
from edalign.core.records.features import Feature, Part
from edalign.core.records.patterns import Pattern
from edalign.core.records.record import Origin, Record, Variant
from edalign.core.sequences import Records, Sequences
from edalign.errors import InputError
from edalign_storage.runs import Bundle

_VERSION = 1
_MAX_RECORDS_PER_BUNDLE = 256
_MAX_LETTERS_PER_BUNDLE = 1 << 16
_MAX_RECORDS_IN_COLUMNS = 4096
_MAX_LETTERS_IN_COLUMNS = 1 << 20
_COLUMNS_MARK = b"columns\n"
_BASES = b"ACTG"
"""In the order of the second and third lowest bits of their ASCII."""
_BASES_PER_OTHER = 16


def split_records(parts: Iterable[Records]) -> Iterator[Sequence[Record]]:
    """Group records for bundles. A long one stays alone, so that all runs can share it."""
    group: list[Record] = []
    letters = 0
    for part in parts:
        if isinstance(part, Sequences):
            yield from [group] if group else []
            group, letters = [], 0
            yield from split_records(part.records) if part.records else _split_columns(part)
            continue
        letters += len(part)
        if group and (letters > _MAX_LETTERS_PER_BUNDLE or len(group) == _MAX_RECORDS_PER_BUNDLE):
            yield group
            group, letters = [], len(part)
        group.append(part)
    if group:
        yield group


def _split_columns(records: Sequences) -> Iterator[Sequences]:
    size = int(
        min(_MAX_RECORDS_IN_COLUMNS, _MAX_LETTERS_IN_COLUMNS / (records.mean_length + 1) + 1)
    )
    return (records[start : start + size] for start in range(0, len(records), size))


def pack_bundle(records: Sequence[Record]) -> Bundle:
    """A bundle is a compressed line for each record or, after a mark, the columns of all."""
    if isinstance(records, Sequences) and not records.records:
        data = _pack_columns(records)
        return Bundle(sha256(data).hexdigest(), len(records), data)
    content = b"\n".join(map(pack_record, records))
    # Searching for repeats would make a genome slower to pack, and no smaller.
    strategy = zlib.Z_RLE if len(records) == 1 else zlib.Z_DEFAULT_STRATEGY
    packer = zlib.compressobj(level=1, strategy=strategy)
    data = packer.compress(content) + packer.flush()
    return Bundle(sha256(content).hexdigest(), len(records), data)


def unpack_bundle(data: bytes, digest: str) -> Sequence[Record] | None:
    """Return None if the data is not what the digest says."""
    if data.startswith(_COLUMNS_MARK):
        return _unpack_columns(data) if sha256(data).hexdigest() == digest else None
    if sha256(content := zlib.decompress(data)).hexdigest() != digest:
        return None
    return [unpack_record(line) for line in content.split(b"\n")]


def _pack_columns(records: Sequences) -> bytes:
    """Each column has a line for each record. Bases take two bits, which is also the quickest."""
    qualities: Any = records.qualities
    if qualities and not isinstance(qualities, Texts):
        qualities = [one or "" for one in qualities]
    parts = [
        compress(Texts.of(column).lines().data if column else b"\n" * len(records))
        for column in (records.names, records.descriptions, qualities)
    ]
    parts += _pack_letters(records.letters)
    sizes = json.dumps(list(map(len, parts))).encode()
    return b"".join([_COLUMNS_MARK, sizes, b"\n", *parts])


def _unpack_columns(data: bytes) -> Sequences:
    sizes, _, body = data.removeprefix(_COLUMNS_MARK).partition(b"\n")
    parts = [body[a:b] for a, b in pairwise(accumulate(json.loads(sizes), initial=0))]
    texts = [*map(zlib.decompress, parts[:3]), _unpack_letters(*parts[3:])]
    names, descriptions, qualities, letters = (text.decode().split("\n")[:-1] for text in texts)
    return Sequences(names, letters, descriptions, [one or None for one in qualities])


def _pack_letters(letters: Sequence[str]) -> list[bytes]:
    """Return what is not a base, the steps between its places, and two bits for every place.

    If bases are too few for that to pay, return all of it as the first.
    """
    lines = Texts.of(letters).lines()
    if isinstance(letters, Texts) and "numba" in sys.modules:  # A kernel has read them.
        from edalign_storage.two_bits import split_bases

        others, bits = split_bases(lines)
    else:
        others, bits = _split_bases(lines)
    if len(others) > len(lines) // _BASES_PER_OTHER:
        return [compress(lines.data), b"", b""]
    steps = np.diff(others, prepend=0).astype("<i8")
    return [compress(lines[others].tobytes()), compress(steps.tobytes()), bits.tobytes()]


def _split_bases(lines: Bytes) -> tuple[Integers, Bytes]:
    is_other = lines != _BASES[0]
    for base in _BASES[1:]:
        is_other &= lines != base
    words = np.zeros(-(-len(lines) // 4), "<u4")
    np.bitwise_and(lines, 0b110, out=words.view(np.uint8)[: len(lines)])
    words *= 0x820820  # This brings the two bits of all four bytes together in the highest.
    words >>= 24
    return np.flatnonzero(is_other), words.astype(np.uint8)


def _unpack_letters(others: bytes, steps: bytes, bits: bytes) -> bytes:
    if not bits:
        return zlib.decompress(others)
    fours = np.frombuffer(_BASES, np.uint8)[np.arange(256)[:, None] >> np.arange(0, 8, 2) & 3]
    lines = fours.take(np.frombuffer(bits, np.uint8), axis=0).ravel()
    places = np.frombuffer(zlib.decompress(steps), "<i8").cumsum()
    lines[places] = np.frombuffer(zlib.decompress(others), np.uint8)
    return lines[: places[-1] + 1].tobytes()  # The last is a line end.


def pack_text(text: str) -> str:
    return b64encode(compress(text.encode())).decode()


def unpack_text(packed: str) -> str:
    return zlib.decompress(b64decode(packed)).decode()


def compress(content: bytes | memoryview) -> bytes:
    """Write zlib's format with ISA-L, which is five times as fast, where xopen has brought it."""
    try:
        from isal import isal_zlib
    except ImportError:
        return zlib.compress(content, 1)
    return isal_zlib.compress(content, 1)


def pack_record(record: Record) -> bytes:
    """Return one line of ASCII JSON, with no line end. Equal records give equal bytes."""
    data: dict[str, Any] = {"v": _VERSION, "name": record.name, "letters": record.letters}
    if record.description:
        data["description"] = record.description
    if record.quality is not None:
        data["quality"] = record.quality
    if record.topology:
        data["topology"] = record.topology
    if record.features:
        data["features"] = record.features
    if isinstance(record, Pattern):
        data["pattern"] = record.sequence
    if isinstance(record.sequence, EDString):
        data["lengths"] = np.diff(record.sequence.bounds).tolist()
        data["alternatives"] = np.diff(record.sequence.firsts).tolist()
    if origin := record.origin:
        data["origin"] = [origin.contig, origin.start, origin.length]
        if origin.before:
            data["before"] = origin.before
        if origin.variants is not None:
            data["variants"] = [  # Each without its contig.
                [variants and [one[1:] for one in variants] for variants in group]
                for group in origin.variants
            ]
    return json.dumps(data, separators=(",", ":")).encode()


def unpack_record(packed: bytes) -> Record:
    try:
        data = json.loads(packed)
        if data["v"] <= _VERSION:
            return (Pattern if "pattern" in data else Record)(
                name=data["name"],
                sequence=_sequence(data),
                description=data.get("description", ""),
                quality=data.get("quality"),
                origin=_origin(data),
                topology=data.get("topology", ""),
                features=tuple(
                    Feature(kind, name, tuple(Part(*part) for part in parts), *translation)
                    for kind, name, parts, *translation in data.get("features", ())
                ),
            )
    except (ValueError, LookupError, TypeError) as error:
        raise InputError("a stored sequence is damaged; load it again from its file") from error
    raise InputError("a newer edalign stored this sequence; upgrade to read it")


def _sequence(data: dict[str, Any]) -> str | EDString:
    if "lengths" not in data:
        return data.get("pattern", data["letters"])
    bounds, firsts = (
        np.cumsum([0, *data[key]], dtype=np.int64) for key in ("lengths", "alternatives")
    )
    return EDString(data["letters"], bounds, firsts)


def _origin(data: dict[str, Any]) -> Origin | None:
    if "origin" not in data:
        return None
    contig, start, length = data["origin"]
    if "variants" not in data:
        return Origin(contig, start, length, before=data.get("before", ""))
    variants = tuple(
        tuple(tuple(Variant(contig, *fields) for fields in taken) for taken in group)
        for group in data["variants"]
    )
    return Origin(contig, start, length, variants, data.get("before", ""))
