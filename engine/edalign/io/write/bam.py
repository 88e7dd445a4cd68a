"""BAM: the fields of SAM in binary, in BGZF members that each worker compresses for itself."""

import struct
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edalign.core.columns.arrays import Bytes, Integers, running_total
from edalign.core.columns.lines import Field, fill_lines
from edalign.core.columns.ragged import Ragged
from edalign.core.columns.texts import Texts, read_only
from edalign.core.paths import INSERTION, KIND_BITS, KIND_MASK, KINDS, SOFT_CLIP
from edalign.core.records.record import Record
from edalign.errors import OptionError
from edalign.io.write.columns import either
from edalign.io.write.sam import NOWHERE, Places, SamRecords, SamWriter
from edalign.io.write.tags import Tag
from edalign.native.jit import kernel

try:  # It is over twice as fast, and xopen brings it where it can.
    from zlib_ng import zlib_ng as zlib
except ImportError:
    import zlib  # type: ignore[no-redef]

_FIXED = np.dtype(
    [
        ("size", "<i4"), ("contig", "<i4"), ("position", "<i4"), ("name_size", "u1"),
        ("quality", "u1"), ("bin", "<u2"), ("operations", "<u2"), ("flags", "<u2"),
        ("letters", "<i4"), ("next_contig", "<i4"), ("next_position", "<i4"),
        ("template_length", "<i4"),
    ]
)  # fmt: skip
_NUMBER_TYPES = {"i": "<i4", "f": "<f4"}
_NIBBLES = np.array(["=ACMGRSVTWYHKDBN".find(chr(byte)) & 15 for byte in range(256)], np.uint8)
_NO_QUALITY, _PHRED_OFFSET = 255, 33
_SKIP = KINDS.index("N")
_MOST_OPERATIONS, _LONGEST_OPERATION, _LONGEST_CONTIG = 0xFFFF, 2**28 - 1, 2**31 - 1

_MEMBER_BYTES = 0xFF00
"""Even if it does not shrink, this much fits a member, which has at most 64 KiB."""
_MEMBER_HEADER = bytes.fromhex("1f8b08040000000000ff060042430200")
_LEVEL = 6


class BamWriter(SamWriter):
    is_binary = True

    def __init__(self, targets: Iterable[Record], read_group: Sequence[str] = ()) -> None:
        super().__init__(targets, read_group)
        self._numbers = {name: number for number, name in enumerate(self.lengths)}
        if max(self.lengths.values(), default=0) > _LONGEST_CONTIG:
            raise OptionError(f"BAM holds no contig of over {_LONGEST_CONTIG:,} letters; use paf")

    def header(self) -> bytes:
        parts = [b"BAM\1", _sized(super().header()), struct.pack("<i", len(self.lengths))]
        for name, length in self.lengths.items():
            parts += [_sized(name.encode() + b"\0"), struct.pack("<i", length)]
        return bgzf(b"".join(parts))

    def footer(self) -> bytes:
        return _member(b"")

    def pack(self, records: Texts) -> bytes:
        return bgzf(records.joined().data)

    def spell(self, names: Texts, records: SamRecords) -> Texts:
        letters, spans = records.letters, _reference_letters(records.operations)
        operations, overflow = _fitted(records.operations, letters.sizes, spans)
        rest: list[Field] = [
            names,
            "\0",
            _as_bytes(operations),
            _packed(letters, records.base_qualities),
        ]
        rest += [field for tag in records.tags if tag.present.any() for field in _tag_fields(tag)]
        rest += overflow
        fixed = np.empty(len(names), _FIXED)
        sizes = (one.sizes if isinstance(one, Texts) else len(one) for one in rest)
        fixed["size"], fixed["name_size"] = sum(sizes) + _FIXED.itemsize - 4, names.sizes + 1
        for prefix, places in ("", records.places), ("next_", records.next_places):
            fixed[f"{prefix}contig"] = self._contig_numbers(places)
            fixed[f"{prefix}position"] = places.positions
        fixed["bin"] = _bins(records.places.positions, np.maximum(spans, 1))
        fixed["quality"], fixed["flags"] = records.qualities, records.flags
        fixed["operations"], fixed["letters"] = operations.sizes, letters.sizes
        fixed["template_length"] = records.template_lengths
        return fill_lines([_each_as_bytes(fixed), *rest])

    def _contig_numbers(self, places: Places) -> Integers:
        _, firsts, rows = np.unique(places.records, return_index=True, return_inverse=True)
        numbers = [self._numbers.get(name, NOWHERE) for name in places.contigs[firsts]]
        return np.array(numbers, np.int64)[rows]


def _sized(data: bytes) -> bytes:
    return struct.pack("<i", len(data)) + data


def _reference_letters(operations: Ragged) -> Integers:
    values = operations.values()
    sizes = (values >> KIND_BITS) * ~np.isin(values & KIND_MASK, (INSERTION, SOFT_CLIP))
    if (values >> KIND_BITS).max(initial=0) > _LONGEST_OPERATION:
        raise OptionError(f"BAM holds no run of over {_LONGEST_OPERATION:,} letters; use paf")
    return np.diff(running_total(sizes)[running_total(operations.sizes)])


def _fitted(operations: Ragged, letters: Integers, spans: Integers) -> tuple[Ragged, list[Field]]:
    """A CIGAR with too many operations gives way to a stand-in, and goes into the tag CG."""
    too_long = operations.sizes > _MOST_OPERATIONS
    if not len(rows := np.flatnonzero(too_long)):
        return operations, []
    pairs = np.array([letters << KIND_BITS | SOFT_CLIP, spans << KIND_BITS | _SKIP]).T[rows]
    counts = _each_as_bytes(operations.sizes.astype("<i4")).where(too_long)
    tag: list[Field] = [
        either(["", "CGBI"], too_long),
        counts,
        _as_bytes(operations.where(too_long)),
    ]
    return operations.replaced(rows, Ragged.of(pairs.tolist())), tag


def _bins(starts: Integers, spans: Integers) -> Integers:
    """Return the smallest bin of the index that holds each stretch."""
    bins, lasts = np.zeros_like(starts), starts + spans - 1
    for level, shift in enumerate((26, 23, 20, 17, 14), 1):
        fits = starts >> shift == lasts >> shift
        bins = np.where(fits, (8**level - 1) // 7 + (starts >> shift), bins)
    return bins


def _tag_fields(tag: Tag) -> list[Field]:
    label = either(["", tag.name + tag.type], tag.present)
    if tag.type == "Z":
        return [label, tag.values.where(tag.present), either(["", "\0"], tag.present)]
    return [label, _each_as_bytes(tag.values.astype(_NUMBER_TYPES[tag.type])).where(tag.present)]


def _each_as_bytes(values: NDArray[Any]) -> Texts:
    width = values.itemsize
    return Texts(values.view(np.uint8), np.arange(len(values)) * width, np.full(len(values), width))


def _as_bytes(operations: Ragged) -> Texts:
    data = operations.values().astype("<u4").view(np.uint8)
    return Texts(data, 4 * running_total(operations.sizes)[:-1], 4 * operations.sizes)


def _packed(letters: Texts, qualities: Texts) -> Texts:
    """Return SEQ with two bases to a byte, and after it QUAL."""
    sizes = (letters.sizes + 1) // 2 + letters.sizes
    starts = running_total(sizes)
    out = np.empty(starts[-1], np.uint8)
    spans = np.array([letters.starts, letters.sizes, qualities.starts, qualities.sizes])
    _pack(read_only(letters.data), read_only(qualities.data), spans, _NIBBLES, out)
    return Texts(out, starts[:-1], sizes)


@kernel
def _pack(letters: Bytes, qualities: Bytes, spans: Integers, nibbles: Bytes, out: Bytes) -> None:
    size = 0
    for row in range(spans.shape[1]):
        bases, count = letters[spans[0, row] :], spans[1, row]
        for k in range(0, count, 2):
            second = nibbles[bases[np.uint64(k + 1)]] if k + 1 < count else np.uint8(0)
            out[np.uint64(size + (k >> 1))] = nibbles[bases[np.uint64(k)]] << 4 | second
        size += (count + 1) >> 1
        own, target = qualities[spans[2, row] :], out[size : size + count]
        if spans[3, row] == count:
            for k in range(count):
                target[np.uint64(k)] = own[np.uint64(k)] - _PHRED_OFFSET
        else:
            target[:] = _NO_QUALITY
        size += count


def bgzf(data: bytes | memoryview) -> bytes:
    """Return the data as gzip members that each state their size, so that an index can seek."""
    starts = range(0, len(data), _MEMBER_BYTES)
    return b"".join(_member(data[start : start + _MEMBER_BYTES]) for start in starts)


def _member(data: bytes | memoryview) -> bytes:
    packed = zlib.compress(data, _LEVEL, -zlib.MAX_WBITS)
    footer = struct.pack("<II", zlib.crc32(data), len(data))
    size = len(_MEMBER_HEADER) + 2 + len(packed) + len(footer)
    return b"".join([_MEMBER_HEADER, struct.pack("<H", size - 1), packed, footer])
