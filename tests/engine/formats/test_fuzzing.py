"""Damaged input gives records or our own error, and nothing else."""

import gzip
import os
from random import Random

import pytest

from edalign import InputError
from edalign.formats.arguments import resolve
from edalign.sequences.packing import pack_record, unpack_record
from tests.engine.formats import samples
from tests.engine.formats.samples import load, vcf_text

ROUNDS = int(os.environ.get("EDALIGN_FUZZ_ROUNDS", "500"))
PIECES = [
    *(bytes([byte]) for byte in b'\0\t\n\n\r >@+;#*-.,|{}[]<:/="019AEe\x1b\x85\xff'),
    *(text.encode() for text in ("ε", "²", "\ufeff", "\u2028", "//", "LOCUS ", "9" * 30, "\n\n")),
]
SEEDS = {
    name: getattr(samples, name).encode() * copies
    for names, copies in (("FASTA FASTQ GENBANK EMBL", 2), ("CLUSTAL STOCKHOLM PHYLIP", 1))
    for name in names.split()
} | {
    "ED": b">t\nAC{G,TT,E}A\n[C|]{}T*\n",
    "UTF-16": samples.FASTA.encode("utf-16"),
    "gzip": gzip.compress(samples.FASTQ.encode(), mtime=0),
}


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


@pytest.mark.parametrize("name", SEEDS)
def test_damaged_sequence_files(name):
    random = Random(name)
    ways = [{}, {"msa": True}, {"region": "one:2-9"}, {"on_error": str}]
    outcomes = {
        is_read(lambda: load(damaged(SEEDS[name], random), **random.choice(ways)))
        for _ in range(ROUNDS)
    }
    assert outcomes == {True, False}


def test_damaged_vcfs(tmp_path):
    random, path = Random(1), tmp_path / "calls"
    records = ["c 2 CGT C,* AF=0.5,0.1 0|1 1/2", "c 3 G A AC=1;AN=4 1 0", "c 5 A AT . ./. 1|1"]
    seed = vcf_text(records, "xy").encode().split(b"\n", 4)[4]
    ways = [{}, {"samples": "y"}, {"min_af": 0.2}, {"region": "c:3-5"}]
    outcomes = set()
    for _ in range(2 * ROUNDS):
        path.write_bytes(damaged(seed, random))
        outcomes.add(is_read(lambda: load(">c\nACGTAC", vcf=path, **random.choice(ways))))
    assert outcomes == {True, False}


def test_damaged_indexes(tmp_path):
    random, path = Random(2), tmp_path / "ref"
    path.write_text(">a\nACGT\nTGCA\nGG\n>b\nCC\n")
    outcomes = set()
    for _ in range(ROUNDS):
        (tmp_path / "ref.fai").write_bytes(damaged(b"a\t10\t3\t4\t5\nb\t2\t19\t2\t3\n", random))
        outcomes.add(is_read(lambda: list(resolve(f"{path}:a:3-9", notify=str))))
    assert outcomes == {True, False}


def test_damaged_arguments(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ref").write_text(samples.FASTA)
    random, seeds = Random(3), [b"ref:one:2-9", b"seq:AC{G,}T", b"ACGT[A|C]"]
    arguments = (os.fsdecode(damaged(random.choice(seeds), random)) for _ in range(2 * ROUNDS))
    outcomes = {
        is_read(lambda argument=argument: list(resolve(argument, notify=str)))
        for argument in arguments
        if not argument.startswith("-")
    }
    assert outcomes == {True, False}
