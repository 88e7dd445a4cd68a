"""The reader of regular files gives what the full parsers give, wherever a fault may lie."""

import io
import subprocess
import sys
from random import Random

import pytest

from edalign import InputError
from edalign.core.sequences import Sequences, each_record
from edalign.io.read import detect, regular, scan, streams
from edalign.io.read.options import InputOptions
from edalign.io.read.reader import read_parts

ODD_LINES = (
    "", " ", ">", "@", "+", "> x", "@ x", ">r1", "@r1", ">a>b", "@a@b", ";note", "#note", "acgt",
    "AC GT", "AC{G,T}", "AC{G", "AC-GT", "AC*", "12 ACGT", "ACéT", ">é ü", ">a\tb  c ", "+r1",
    '">r"', " >x", ">x\x0by", ">x\x1cy z", ">x y\u2028z", "@x\x85y", "!!~~", "\r", "A\rC",
    "\x7f", "\x1a",
    "\ufeff", "x\xa0y", "[", "`", "\t",
)  # fmt: skip


def regular_lines(rng, is_fastq):
    lines, described, width = [], rng.random() < 0.5, rng.choice([7, 99])
    for number in range(rng.randint(30, 90)):
        header = f"r{number}" + " some words" * (described and rng.random() < 0.8)
        letters = "".join(rng.choices("ACGTN", k=rng.randint(1, 20)))
        if is_fastq:
            lines += [f"@{header}", letters, "+", "".join(rng.choices("@+>I!~", k=len(letters)))]
        else:
            lines += [
                f">{header}",
                *(letters[k : k + width] for k in range(0, len(letters), width)),
            ]
    return lines


def damaged(rng, lines):
    for _ in range(rng.choice([0, 1, 1, 2])):
        place = rng.choice([rng.randrange(len(lines)), len(lines) - rng.randint(1, 4)])
        line, odd = lines[place], rng.choice(ODD_LINES)
        changes = [], [odd], [odd, line], [line + odd], [line.lower()], [line[:-1]], [line, line]
        lines[place : place + 1] = rng.choice(changes)
    end = rng.choice(["\n", "\n", "\r\n"])
    return (end.join(lines) + rng.choice([end, end, "", end * 2])).encode()


def read(content, alphabet):
    """Return the records, the messages in order, and whether any came as a block."""
    parts, messages = [], []
    options = InputOptions(alphabet=alphabet)
    try:
        for part in read_parts(io.BytesIO(content), options, messages.append, messages.append):
            parts.append(part)
    except InputError as error:
        messages.append(error)
    records = [(one, one.description, one.quality) for one in each_record(parts)]
    return records, list(map(str, messages)), any(isinstance(one, Sequences) for one in parts)


@pytest.mark.parametrize(
    "before_kernel", [1 << 30, 400, pytest.param(0, marks=pytest.mark.vectors)], ids=str
)
@pytest.mark.parametrize("is_fastq", [False, True], ids=["fasta", "fastq"])
def test_records_and_notices_are_those_of_the_full_parser(is_fastq, before_kernel, monkeypatch):
    monkeypatch.setattr(regular, "_BYTES_BEFORE_KERNEL", before_kernel)
    monkeypatch.setattr("edalign.io.distinct._FEW", 10)
    monkeypatch.setattr(regular, "_LEAST_RECORDS", 2)
    in_blocks = 0
    for seed in range(700):
        rng = Random(seed)
        content = damaged(rng, regular_lines(rng, is_fastq))
        alphabet = rng.choice([None, None, "dna", "text"])
        monkeypatch.setattr(streams, "CHUNK", rng.choice([rng.randint(150, 900), 1 << 20]))
        *quick, had_blocks = read(content, alphabet)
        in_blocks += had_blocks
        with monkeypatch.context() as patch:
            patch.setattr(detect, "_REGULAR", {})
            assert quick == list(read(content, alphabet)[:2]), seed
    assert in_blocks > 350


@pytest.mark.vectors
@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize("is_fastq", [False, True], ids=["fasta", "fastq"])
def test_the_kernel_takes_regular_records_wherever_their_bytes_are_cut(is_fastq, end):
    rng, lines = Random(1), []
    for number in range(4):
        letters = "".join(rng.choices("ACGTacgtn", k=rng.choice([1, 63, 64, 65, 130])))
        header = f"r{number}" + " some  words " * (number % 2)
        lines += [f"@{header}", letters, "+", "@" * len(letters)] if is_fastq else []
        lines += [] if is_fastq else [f">{header}", letters[:64], letters[64:]]
    content = (end.join(lines) + end).encode()
    expected, per_record = read(content, None)[0], len(lines) // 4
    scanner, cuts = scan.Scanner(is_fastq), range(content.index(b"r1"), len(content) + 1)
    for cut in [*cuts[::-1], *cuts]:
        records, numbers, rest = scanner.scan(content[:3], content[3:cut])
        assert records and list(records) == [one for one, *_ in expected[: len(records)]]
        assert numbers.tolist() == [per_record * k for k in range(len(records) + 1)]
        assert (end.join(lines[: numbers[-1]]) + end).encode() + rest == content[:cut]
    assert len(records) == 3 + is_fastq


def test_a_byte_of_zero_is_placed_on_its_line_after_regular_records(monkeypatch):
    monkeypatch.setattr(streams, "CHUNK", 1000)
    content = b"".join(b"@r%d\nACGT\n+\nIIII\n" % number for number in range(500)) + b"@\0\n"
    assert "line 2001: it has NUL bytes" in read(content, None)[1][-1]


def test_reading_a_large_file_does_not_load_numba(tmp_path):
    path = tmp_path / "reads.fa"
    path.write_text("".join(f">r{number}\n{'ACGT' * 250}\n" for number in range(7000)))
    script = "import sys, edalign; list(edalign.read(sys.argv[1])); exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", script, path], check=True)
