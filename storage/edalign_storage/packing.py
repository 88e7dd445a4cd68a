"""Records as compressed blocks, each named by the hash of its content."""

import zlib
from collections.abc import Iterable, Iterator, Sequence
from hashlib import sha256
from typing import NamedTuple

from edalign.sequences.packing import pack_record
from edalign.sequences.record import Record

_MOST_RECORDS = 256
_MOST_LETTERS = 1 << 16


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
        if group and (letters > _MOST_LETTERS or len(group) == _MOST_RECORDS):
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
