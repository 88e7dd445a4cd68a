"""Damaged input gives records or our own error, and nothing else."""

import gzip
from random import Random

import pytest

import edalign
from tests.engine.io.read import samples
from tests.engine.io.read.damage import ROUNDS, damaged, is_read
from tests.engine.io.read.samples import load, vcf_text

SEEDS = {
    name: getattr(samples, name).encode() * copies
    for names, copies in (("FASTA FASTQ GENBANK EMBL", 2), ("CLUSTAL STOCKHOLM PHYLIP", 1))
    for name in names.split()
} | {
    "ED": b">t\nAC{G,TT,E}A\n[C|]{}T*\n",
    "UTF-16": samples.FASTA.encode("utf-16"),
    "gzip": gzip.compress(samples.FASTQ.encode(), mtime=0),
}


@pytest.mark.parametrize("name", SEEDS)
def test_damaged_sequence_files(name):
    random = Random(name)
    ways = [{}, {"msa": True}, {"region": "one:2-9"}, {"on_error": str}]
    outcomes = {
        is_read(lambda: load(damaged(SEEDS[name], random), **random.choice(ways)))
        for _ in range(ROUNDS)
    }
    assert outcomes == {True, False}


def test_damaged_graphs():
    random = Random(3)
    ways = [{}, {"on_error": str}, {"graph": True}, {"graph": True, "region": "one:2-6"}]
    outcomes = {
        is_read(lambda: load(damaged(samples.GFA.encode(), random), **random.choice(ways)))
        for _ in range(2 * ROUNDS)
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
        outcomes.add(is_read(lambda: list(edalign.read(f"{path}:a:3-9", notify=str))))
    assert outcomes == {True, False}
