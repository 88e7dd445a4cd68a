"""Damaging inputs at random, and checking what is read from them."""

import os

from edalign import InputError
from edalign_storage.packing import pack_record, unpack_record

ROUNDS = int(os.environ.get("EDALIGN_FUZZ_ROUNDS", "500"))
PIECES = [
    *(bytes([byte]) for byte in b'\0\t\n\n\r >@+;#*-.,|{}[]<:/="019AEe\x1b\x85\xff'),
    *(text.encode() for text in ("ε", "²", "\ufeff", "\u2028", "//", "LOCUS ", "9" * 30, "\n\n")),
]


def damaged(data, random):
    for _ in range(random.randint(1, 4)):
        start = random.randrange(len(data) + 1)
        end = start + random.choice([0, 0, 1, 1, 5, 30, 999])
        data = data[:start] + random.choice([b"", data[start // 2 :][:9], *PIECES]) + data[end:]
    return data


def is_read(read):
    try:
        records = read()
    except InputError as error:
        assert error.cause.isprintable()
        return False
    for record in records:
        assert record.letters.isascii() and record.letters == record.letters.upper()
        assert record.quality is None or len(record.quality) == len(record)
        assert unpack_record(pack_record(record)) == record
    return True
