"""Comparing runs by their options, from the command line and from Python."""

import csv
import inspect
import io
import shutil
from pathlib import Path

import pytest

import edalign as library
from edalign_storage.store import Store
from edalign_tui.history import History
from tests.tui.commands import dna, edalign, write_fasta

PAIR = dna(30), dna(30)[:12] + "A" + dna(30)[14:]
MISMATCHES = -1, -10, -2.5


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def scores():
    """Three alignments that differ in one score, and a search."""
    runs = [
        edalign("align", *PAIR, "--mismatch", mismatch, "--gap", -4, "-f", "json")
        for mismatch in MISMATCHES
    ]
    edalign("search", "ACG", "ACGACG")
    return [run.lines[0]["score"] for run in runs]


def listed(*flags):
    finished = edalign("runs", "list", "-f", "json", *flags)
    assert finished.status == 0, finished.err
    return [line["run_id"] for line in finished.lines]


def test_lists_comparisons_and_exports_show_the_options_that_differ(scores):
    for words in ["list", "--reverse"], ["compare", 1, 2, 3, 4], ["export"]:
        rows = list(csv.DictReader(io.StringIO(edalign("runs", *words, "-f", "csv").out)))
        assert [row["mismatch"] for row in rows] == ["-1", "-10", "-2.5", ""]
        assert [float(row["score"]) for row in rows[:3]] == scores
        assert not {"match", "gap", "strand"} & set(rows[0])
    exported = edalign("runs", "export", "--filter", "kind=align", "-f", "json").lines
    assert [line["options"] for line in exported] == [{"mismatch": one} for one in MISMATCHES]
    assert "# Run 2 mismatch=-10\n" in edalign("runs", "export", 1, 2).out
    assert "mismatch" not in edalign("runs", "list", "--filter", "mismatch=-1").out


def test_the_columns_of_release_1_keep_their_places(scores):
    assert edalign("runs", "list", "-f", "csv").out.startswith(
        "run_id,created,kind,status,inputs,method,result,nodes,peak_bytes,seconds,label,note,"
    )
    assert edalign("runs", "compare", 1, 2, "-f", "csv").out.startswith(
        "run_id,inputs,method,score,"
    )


def test_conditions_and_orders_treat_numbers_as_numbers(scores):
    best = scores.index(max(scores)) + 1
    for text, expected in {
        "mismatch=-10.0": [2],
        "mismatch<-2": [3, 2],
        "mismatch != -1 align": [3, 2],
        f"score>={max(scores)} gap=-4": [n + 1 for n in (2, 1, 0) if scores[n] == max(scores)],
        "hits=2": [4],
        "max-memory=0.25G score_only=false": [3, 2, 1],
        "peak_bytes>1T": [],
        "created>2001-01-01 kind=SEARCH": [4],
        "min_length=3": [],
    }.items():
        assert listed("--filter", text) == expected, text
    assert listed("--sort", "mismatch") == [1, 3, 2, 4]
    assert listed("--sort", "mismatch", "--reverse", "--limit", 2) == [2, 3]
    assert listed("--sort", "hits") == [4, 3, 2, 1]
    assert listed("--sort", "score")[0] == best


def test_a_mistaken_condition_is_refused_unless_a_label_has_those_words(scores):
    for flags, message in [
        (["--filter", "mismach=-1"], "did you mean 'mismatch'"),
        (["--filter", "score>high"], "is a number"),
        (["--sort", "scor"], "did you mean 'score'"),
    ]:
        finished = edalign("runs", "list", *flags)
        assert (finished.status, message in finished.err) == (2, True)
    edalign("runs", "label", 4, "k=3 gap=big")
    assert listed("--filter", "k=3") == listed("--filter", "gap=big") == [4]


def test_inputs_are_named_by_their_files_and_still_found_by_their_records(tmp_path):
    reads = write_fasta(tmp_path / "my reads.fa", ["ACGT", "CGTA"], "sample")
    write_fasta(Path("ref.fa"), ["TTACGTAGGCAT"], "chr")
    Path("v.vcf").write_text(
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\nchr0\t5\t.\tG\tA\t.\t.\t.\n"
    )
    edalign("align", reads, "ref.fa", "--vcf", tmp_path / "v.vcf")
    edalign("align", "ACG", "ref.fa:chr0:2-9")
    assert [run["inputs"] for run in History().runs()] == [
        "my reads.fa vs ref.fa + v.vcf",
        "query vs ref.fa:chr0:2-9",
    ]
    assert listed("--filter", "sample0") == [1]


def test_a_notebook_reads_runs_rows_and_results_and_changes_nothing(scores):
    before = Store().path.read_bytes()
    history = History(Store().path)
    runs = history.runs("kind=align")
    assert [(run["mismatch"], run["match"], run["score"]) for run in runs] == [
        (mismatch, 1, score) for mismatch, score in zip(MISMATCHES, scores, strict=True)
    ]
    assert history.rows(4) == edalign("runs", "show", 4, "-f", "json").lines
    [alignment] = history.results(1)
    scoring = library.Scoring(gap_open=-4, gap_extend=-4)
    assert alignment.rows() == library.align(*PAIR, scoring=scoring).rows()
    assert Store().path.read_bytes() == before
    for mistake in lambda: History("missing.db"), lambda: history.rows(9):
        with pytest.raises(library.EdalignError):
            mistake()
    assert not Path("missing.db").exists()


def test_the_public_methods_keep_their_arguments():
    public = {name: one for name, one in vars(History).items() if not name.startswith("_")}
    assert {name: list(inspect.signature(one).parameters)[1:] for name, one in public.items()} == {
        "runs": ["filter"],
        "rows": ["run_id"],
        "results": ["run_id"],
    }


def test_the_runs_of_release_1_are_read_and_do_not_differ_in_options_added_since():
    shutil.copy(old_file := Path(__file__).parent / "jobs" / "history-1.0.0.db", Store().path)
    history = History()
    assert len(runs := history.runs()) == 10
    for run in history.runs("status=done"):
        assert history.rows(run["run_id"])
        assert list(history.results(run["run_id"]))
    assert runs[0]["score"] == 4
    assert Store().path.read_bytes() == old_file.read_bytes()
    edalign("runs", "rerun", 1)
    old, new = edalign("runs", "export", 1, 11, "-f", "json").lines
    assert "options" not in old | new
