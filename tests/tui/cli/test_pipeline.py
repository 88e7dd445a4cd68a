"""The bytes of a batch depend neither on its workers, nor on its blocks, nor on being resumed."""

import gzip
import sqlite3
from contextlib import closing
from pathlib import Path
from random import Random

import pytest

from edalign.core.records.alphabets import reverse_complement
from edalign.tasks.align import batch as align_batch
from edalign.tasks.map import batch as map_batch
from edalign_storage.store import Store
from tests.tui.commands import dna, edalign
from tests.tui.jobs.test_cluster import dask  # noqa: F401

GENOME = dna(4000)
ZIP = "align 1.fq 2.fq --pairing zip --strand both"
COMMANDS = [
    f"{ZIP} -f paf",
    f"{ZIP} -f tsv",
    "align 1.fq three.fa --mode infix --strand both -f sam",
    "align 1.fq three.fa --preset blastn --mode local --max-targets 2 -f blast6",
    "map 1.fq ref.fa -f paf",
    "map 1.fq ref.fa --mates 2.fq -f sam",
    "map 1.fq ref.fa --mates 2.fq -f bam",
]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    """The reads stream, and are read by the kernel. One is a protein, and one has an odd letter."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("edalign.pipeline.source._HEAD", 1)
    monkeypatch.setattr("edalign.io.read.streams.CHUNK", 1500)
    monkeypatch.setattr("edalign.io.read.regular._LEAST_RECORDS", 2)
    monkeypatch.setattr("edalign.io.read.regular._BYTES_BEFORE_KERNEL", 3000)
    rng = Random(1)
    starts = [rng.randrange(3800) for _ in range(120)]
    first = [
        GENOME[k : k + 30] + rng.choice(["", "A", "CG"]) + GENOME[k + 31 : k + 60] for k in starts
    ]
    second = [reverse_complement(GENOME[k + 10 : k + 70]) for k in starts]
    first[70], first[90] = "MKWLEEF" * 8, first[90] + "X"
    for number, reads in enumerate([first, second], 1):
        records = (f"@r{k}/{number}\n{one}\n+\n{'I' * len(one)}\n" for k, one in enumerate(reads))
        Path(f"{number}.fq").write_text("".join(records))
    Path("ref.fa").write_text(f">ref\n{GENOME}\n")
    Path("three.fa").write_text("".join(f">t{k}\n{GENOME[k : k + 900]}\n" for k in (0, 700, 2000)))


def in_blocks_of(size, monkeypatch):
    monkeypatch.setattr(align_batch, "_MOST_PAIRS", size)
    monkeypatch.setattr(map_batch, "_MOST_READS", size + size % 2)


def run(*words):
    """Return the output and the messages. BAM is unpacked, since each block is packed alone."""
    status, _, err = edalign(*words, "-o", "out")
    assert status in (0, 2), err
    content = Path("out").read_bytes() if status == 0 or "left out" in err else pytest.fail(err)
    return gzip.decompress(content) if "bam" in words else content, err


@pytest.mark.parametrize("command", COMMANDS)
def test_threads_and_the_size_of_blocks_change_no_byte(command, monkeypatch):
    expected, messages = run(*command.split(), "--no-save")
    assert len(expected) > 5000 and "r70" in messages and "r90" in messages
    for run_id, (size, threads) in enumerate([(1, 2), (7, 3), (32, 1), (33, 2)], 1):
        in_blocks_of(size, monkeypatch)
        found, err = run(*command.split(), "--threads", threads)
        assert (found, sorted(err.splitlines())) == (expected, sorted(messages.splitlines()))
        assert run("runs", "show", run_id, *command.split()[-2:])[0] == expected


@pytest.mark.parametrize("command", COMMANDS)
def test_a_cluster_changes_no_byte(command, dask, monkeypatch):  # noqa: F811
    in_blocks_of(25, monkeypatch)
    expected = run(*command.split(), "--no-save")
    assert run(*command.split(), "--scheduler", dask[0]) == expected
    assert run("runs", "show", 1, *command.split()[-2:])[0] == expected[0]


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("command", COMMANDS)
def test_resuming_with_other_blocks_changes_no_byte(command, threads, monkeypatch):
    expected, _ = run(*command.split(), "--no-save")
    task = align_batch.AlignTask if command.startswith("align") else map_batch.MapTask
    work = task.work

    def interrupted(self, block, monitor):
        if (block.queries.first if task is align_batch.AlignTask else block.first) > 40:
            raise KeyboardInterrupt
        return work(self, block, monitor)

    in_blocks_of(13, monkeypatch)
    with monkeypatch.context() as patch:
        patch.setattr(task, "work", interrupted)
        assert edalign(*command.split(), "--threads", threads, "-o", "out").status == 130
    assert (Store().run(1).status, Store().run(1).row_count > 40) == ("cancelled", True)
    in_blocks_of(22, monkeypatch)
    found, err = run(*command.split(), "--threads", 4 - threads, "--resume")
    assert (found, "resuming run 1" in err, Store().run(1).status) == (expected, True, "done")


def test_a_history_that_its_thread_cannot_write_costs_one_warning_and_no_output(monkeypatch):
    in_blocks_of(7, monkeypatch)
    expected, _ = run(*COMMANDS[0].split(), "--no-save")
    with closing(sqlite3.connect("other.db")) as other, other:
        other.execute("CREATE TABLE mine (number)")
    found, err = run(*COMMANDS[0].split(), "--threads", 2, "--db", "other.db")
    assert (found, err.count("is not saved")) == (expected, 1)


def test_json_has_the_number_of_its_run_from_the_first_line_on(monkeypatch):
    in_blocks_of(7, monkeypatch)
    lines = edalign(*ZIP.split(), "--threads", 2, "-f", "json").lines
    assert {line["run_id"] for line in lines} == {1}
