import gzip
import io
import os
import subprocess
import sys

import pytest

import edalign
from edalign.io.read import streams
from tests.engine.io.read.samples import FASTA, load, refusal, vcf_text

CAPPED = """
import resource, sys, edalign
read = edalign.read
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (300 << 20),) * 2)
try:
    path, vcf, *_ = *sys.argv[1:], None
    print(len(list(read(path, vcf=vcf, max_input="500M", notify=print))))
except edalign.InputError as error:
    print(error)
"""


def read_under_a_memory_cap(*arguments, stdin=None):
    if sys.platform != "linux":
        pytest.skip("only Linux enforces a cap on memory")
    command = [sys.executable, "-c", CAPPED, *arguments]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    return subprocess.check_output(command, stdin=stdin, env=environment, text=True)


@pytest.mark.parametrize(
    ("start", "piece"), [(b">a\n", b"A"), (b"@a\n", b"ACGT" * 15 + b"\n")], ids=["fasta", "fastq"]
)
def test_a_file_that_unpacks_without_end_is_refused_in_bounded_memory(tmp_path, start, piece):
    bomb = tmp_path / "bomb"
    bomb.write_bytes(gzip.compress(start) + gzip.compress(piece * (2**20 // len(piece))) * 5000)
    assert "more than 500.0 MiB once unpacked" in read_under_a_memory_cap(bomb)


def test_a_pipe_without_end_is_refused_in_bounded_memory():
    with subprocess.Popen(["yes", "ACGT" * 20], stdout=subprocess.PIPE) as endless:
        message = read_under_a_memory_cap("-", stdin=endless.stdout)
        endless.kill()
    assert "standard input: it holds more than 500.0 MiB" in message


@pytest.mark.parametrize(
    ("length", "step", "outcome"), [(3000, 2, "only by itself\n1"), (10**6, 50, "past the limit")]
)
def test_a_huge_cluster_is_cut_down_or_refused_in_bounded_memory(tmp_path, length, step, outcome):
    (tmp_path / "ref").write_text(f">c\n{'A' * length}")
    records = [f"c 1 {'A' * length} A", *(f"c {n} A C" for n in range(2, length, step))]
    (tmp_path / "calls").write_text(vcf_text(records))
    assert outcome in read_under_a_memory_cap(tmp_path / "ref", tmp_path / "calls")


def test_the_limit_is_on_the_unpacked_size(tmp_path):
    assert len(load(gzip.compress(FASTA.encode()), max_input=len(FASTA))) == 1
    assert "--max-input" in refusal(gzip.compress(FASTA.encode()), max_input=len(FASTA) - 1).cause


@pytest.mark.parametrize("piped", [False, True])
def test_measuring_a_large_input_does_not_change_it(tmp_path, monkeypatch, piped):
    monkeypatch.setattr(streams, "CHUNK", 64)
    monkeypatch.setattr(streams, "UNCHECKED", 100)
    (tmp_path / "in").write_bytes(packed := gzip.compress(b">a\n" + b"ACGT\n" * 200 + b">b\nC"))
    records = edalign.read(io.BytesIO(packed) if piped else tmp_path / "in")
    assert [record.sequence for record in records] == ["ACGT" * 200, "C"]
