import io
import shlex
import subprocess
import sys
import tracemalloc

import pytest

import edalign as library
from edalign_storage.store import Store
from edalign_tui.cli import main
from tests.tui.commands import dna, edalign, essence, started, write_fasta

TARGETS = [dna(120, seed) for seed in range(3)]
QUERIES = [TARGETS[i % 3][i : i + 30] for i in range(20)]


@pytest.fixture
def queries(tmp_path):
    return write_fasta(tmp_path / "queries.fa", QUERIES, "q")


@pytest.fixture
def targets(tmp_path):
    return write_fasta(tmp_path / "targets.fa", TARGETS, "t")


def names(lines):
    return [(line["query"]["name"], line["target"]["name"]) for line in lines]


def test_json_is_the_librarys_result_with_the_number_of_the_run():
    flags = "--mode global --match 2 --mismatch -4 --gap-open -6 --gap-extend -2 --format json"
    [line] = edalign("align", "GCGTGG", "ACG{CC,T,}GG", *flags.split()).lines
    assert (line["kind"], line["run_id"]) == ("alignment", 1)
    assert (line["score"], line["cigar"], line["target"]["choices"]) == (6, "1X5=", [[0, 1]])


def test_no_save_makes_no_history():
    assert edalign("align", "ACGT", "AGT", "--no-save", "-f", "json").lines[0]["run_id"] is None
    assert not Store().path.exists()


@pytest.mark.parametrize("threads", [1, 2])
def test_a_batch_is_every_pair_in_input_order_and_one_run(queries, targets, threads):
    lines = edalign("align", queries, targets, "-f", "json", "--threads", threads).lines
    assert names(lines) == [(f"q{i}", f"t{j}") for i in range(20) for j in range(3)]
    expected = [library.align(query, target) for query in QUERIES for target in TARGETS]
    assert [(x["score"], x["cigar"]) for x in lines] == [(x.score, x.cigar) for x in expected]
    [run] = Store().runs()
    assert (run.row_count, run.headline) == (60, "60 alignments")


def test_best_keeps_each_querys_best_target_and_the_first_of_equals(queries, targets, tmp_path):
    lines = edalign("align", queries, targets, "--best", "-f", "json").lines
    assert names(lines) == [(f"q{i}", f"t{i % 3}") for i in range(20)]
    twice = write_fasta(tmp_path / "twice.fa", TARGETS * 2, "t")
    lines = edalign("align", QUERIES[1], twice, "--best", "-f", "json").lines
    assert names(lines) == [("query", "t1")]


def test_score_only_has_the_same_scores_and_no_path(queries, targets):
    full = edalign("align", queries, targets, "-f", "json").lines
    bare = edalign("align", queries, targets, "-f", "json", "--score-only").lines
    assert [line["score"] for line in bare] == [line["score"] for line in full]
    assert {line["cigar"] for line in bare} == {None}


def test_top_gives_a_row_for_each_alignment():
    text = "TTACGTACCATTTTTTACGTACCATT"
    lines = edalign("align", "ACGTACCA", text, "--mode", "infix", "--top", 2, "-f", "json").lines
    assert sorted(line["target"]["start"] for line in lines) == [2, 16]
    assert edalign("runs", "show", 1, "-f", "json").lines == lines


@pytest.mark.parametrize("threads", [1, 2])
def test_bad_records_are_reported_and_the_others_are_aligned(tmp_path, threads):
    reads = write_fasta(tmp_path / "reads.fa", ["AC{GT", "ACGT", "MKWLEEF", "GGCC"])
    out = tmp_path / "out.tsv"
    flags = "--strand", "both", "-f", "tsv", "-o", out, "-t", threads
    status, _, err = edalign("align", reads, "ACGTGGCC", *flags)
    assert [line.split("\t")[0] for line in out.read_text().splitlines()] == ["query", "r1", "r3"]
    assert status == 2
    assert "reads.fa, line 2" in err
    assert "skipped r2 against target: only DNA" in err
    assert "1 bad record and 1 failed result" in err
    assert Store().run(1).status == "done"
    assert len(Store().run(1).notices) == 2


def test_a_batch_with_no_result_fails_and_writes_no_file(queries, tmp_path):
    out = tmp_path / "out"
    flags = "--method", "matrix", "--max-memory", 1, "-o", out
    status, _, err = edalign("align", queries, "ACGT" * 9, *flags)
    assert (status, Store().run(1).status, out.exists()) == (2, "failed", False)
    assert "skipped q0" in err and "--resume" not in err


def test_a_batch_of_proteins_is_refused_a_reverse_strand_once(queries):
    status, out, err = edalign("align", queries, "MKWLEEF" * 9, "--strand", "both")
    assert (status, out, err.count("only DNA")) == (2, "", 1)


def test_a_file_with_only_a_bad_record_gives_one_message(tmp_path):
    status, _, err = edalign("align", write_fasta(tmp_path / "bad.fa", ["AC{GT"]), "ACGT")
    assert (status, err.count("\n")) == (2, 1)
    assert "bad.fa, line 2" in err


@pytest.mark.parametrize("format", ["json", "sam"])
def test_a_streamed_side_gives_what_a_held_one_does(queries, targets, format, monkeypatch):
    for pair in (queries, targets), (QUERIES[0], targets):
        held = edalign("align", *pair, "-f", format)
        with monkeypatch.context() as patch:
            patch.setattr("edalign.pipeline.source._HEAD", 1)
            streamed = edalign("align", *pair, "-f", format)
        stored = edalign("runs", "show", Store().runs()[0].id, "-f", format)
        assert stored.out == streamed.out
        if format == "json":
            assert essence(streamed.lines) == essence(held.lines)
        else:
            assert streamed.out == held.out


def test_a_long_batch_is_not_held_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr("edalign.pipeline.source._HEAD", 1)
    reads = tmp_path / "reads.fa"
    reads.write_text("".join(f">r{i} {'x' * 60_000}\nACGT\n" for i in range(1200)))
    edalign("align", write_fasta(tmp_path / "warm.fa", ["ACGT"] * 40), "ACGT")
    tracemalloc.start()
    status, _, _ = edalign("align", reads, "ACGT", "-f", "tsv", "-o", tmp_path / "out", "--no-save")
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert status == 0
    assert peak < reads.stat().st_size / 3


def test_results_come_before_the_input_ends_and_a_closed_pipe_ends_it_quietly():
    feeding = ["yes", ">read\nACGTACGT"]
    with subprocess.Popen(feeding, stdout=subprocess.PIPE) as endless:
        with started("align", "-", "ACGTACGT", "-f", "paf", stdin=endless.stdout) as process:
            assert process.stdout.readline().startswith("read\t8\t")
            process.stdout.close()
            assert process.wait() == 0
            assert "error" not in process.stderr.read().lower()
        endless.kill()
    assert Store().run(1).status == "cancelled"


def test_names_that_do_not_fit_the_locale_are_still_written(tmp_path, monkeypatch):
    (tmp_path / "q.fa").write_text(">señal\nACGT\n", encoding="utf-8")
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(screen := io.BytesIO(), "ascii"))
    assert main(["align", str(tmp_path / "q.fa"), "ACGT"]) == 0
    assert rb"se\xf1al" in screen.getvalue()


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--preset blastn --mode local --strand both",
        "--gap -2 --ties left --label 'my run'",
        "--match 2.5 --gap-open -3 --gap-extend -0.5 --free-ends query-start,target-end",
        "--matrix NUC.4.4 --gap -5 --method matrix --max-memory 16M --score-only",
    ],
)
def test_the_equivalent_command_line_gives_the_same_run(flags):
    edalign("align", "GCGTGG", "ACG{CC,T,}GG", *shlex.split(flags))
    first = Store().run(1)
    assert sorted(shlex.split(first.command)[4:]) == sorted(shlex.split(flags))
    edalign(*shlex.split(first.command)[1:])
    assert Store().run(2).parameters == first.parameters
