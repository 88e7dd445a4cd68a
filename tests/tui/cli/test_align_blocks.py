"""Batches that are cut into many blocks: choosing pairs, bad records, resuming and the history."""

import shutil
import sqlite3
from contextlib import closing
from itertools import count
from pathlib import Path

import pytest

from edalign import Record, align_many
from edalign.dp import pair as api
from edalign.tasks.align import batch as align_batch
from edalign_storage import tables
from edalign_storage.runs import StoredColumns
from edalign_storage.store import Store
from edalign_tui.cli import running
from tests.tui.commands import dna, edalign, essence, write_fasta
from tests.tui.jobs.test_cluster import dask  # noqa: F401

QUERIES = [dna(12 + seed % 9, seed) for seed in range(70)]
TARGETS = [dna(15 + seed % 7, -seed - 1) for seed in range(70)]
BLASTN = "--preset", "blastn", "--mode", "local"
BATCHES = {
    "zip": (70, 70, {"pairing": "zip"}),
    "zip, least score": (70, 70, {"pairing": "zip", "min_score": 3}),
    "few targets": (40, 3, {}),
    "many targets": (3, 40, {"min_score": 2}),
    "best": (12, 5, {"best": True}),
    "three best": (3, 40, {"max_targets": 3}),
    "three best, least score": (7, 5, {"max_targets": 3, "min_score": 3}),
    "one query": (1, 70, {}),
    "one query, best": (1, 70, {"best": True}),
    "one query, five best": (1, 70, {"max_targets": 5}),
}


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    """Files of a few dozen records then stream, in several blocks."""
    monkeypatch.setattr(align_batch, "_MOST_PAIRS", 16)
    monkeypatch.setattr("edalign.pipeline.source._HEAD", 1)
    monkeypatch.setattr("edalign.io.read.streams.CHUNK", 300)
    monkeypatch.setattr("edalign.io.read.regular._LEAST_RECORDS", 2)


def files(folder, queries, targets):
    return write_fasta(folder / "q.fa", queries, "q"), write_fasta(folder / "t.fa", targets, "t")


def batch(name, folder):
    """Return the command, and the lines that the library gives for it."""
    queries, targets, choice = BATCHES[name]
    sides = {"q": QUERIES[:queries], "t": TARGETS[:targets]}
    records = ([Record(f"{p}{k}", one) for k, one in enumerate(side)] for p, side in sides.items())
    words = ["align", *files(folder, *sides.values()), "-f", "json"]
    for option, value in choice.items():
        words += ["--" + option.replace("_", "-"), *([] if value is True else [value])]
    return words, essence(one.to_dict() for one in align_many(*records, **choice))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("name", BATCHES)
def test_the_command_and_any_slice_of_its_history_give_the_librarys_rows(name, threads, tmp_path):
    command, expected = batch(name, tmp_path)
    finished = edalign(*command, "--threads", threads)
    assert (finished.status, essence(finished.lines)) == (0, expected) != (0, [])
    assert edalign("runs", "show", 1, "-f", "json").out == finished.out
    for offset, limit in (0, 1), (3, 20), (15, 2), (len(expected) - 1, 9):
        shown = edalign("runs", "show", 1, "-f", "json", "--offset", offset, "--limit", limit)
        assert offset >= len(expected) or shown.lines == finished.lines[offset : offset + limit]


@pytest.mark.parametrize("name", ["zip", "three best", "one query, five best"])
def test_a_cluster_gives_the_same_rows(name, dask, tmp_path):  # noqa: F811
    command, expected = batch(name, tmp_path)
    finished = edalign(*command, "--scheduler", dask[0])
    assert (finished.status, essence(finished.lines)) == (0, expected), finished.err


@pytest.mark.parametrize("name", BATCHES)
def test_a_run_that_is_stopped_again_and_again_loses_and_repeats_no_row(name, tmp_path):
    command, expected = batch(name, tmp_path)

    def stop_after_a_new_row(rows, *_):
        given, stored = 0, sum(run.row_count for run in Store().runs())
        for row in rows:
            if (given := given + row.size) > stored:
                raise KeyboardInterrupt

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(running, "write_rows", stop_after_a_new_row)
        for stops in count():
            edalign(*command, "--resume")
            assert stops <= len(expected)
            if Store().run(1).status == "done":
                break
    assert stops and len(Store().runs()) == 1
    assert essence(edalign("runs", "show", 1, "-f", "json").lines) == expected


@pytest.mark.parametrize("counts", [(70, 69), (69, 70), (2, 1), (1, 2)])
def test_a_zip_of_unequal_files_is_refused(counts, tmp_path):
    pair = files(tmp_path, QUERIES[: counts[0]], TARGETS[: counts[1]])
    status, _, err = edalign("align", *pair, "--pairing", "zip", "-o", tmp_path / "out")
    assert (status, (tmp_path / "out").exists()) == (2, False)
    assert "as many queries as targets" in err


def test_long_targets_shorten_the_blocks_of_a_zip(tmp_path, monkeypatch):
    monkeypatch.setattr(align_batch, "_MOST_LETTERS", 100)
    pair = files(tmp_path, QUERIES, [target * 3 for target in TARGETS])
    lines = edalign("align", *pair, "--pairing", "zip", "-f", "json").lines
    names = [(line["query"]["name"], line["target"]["name"]) for line in lines]
    assert names == [(f"q{k}", f"t{k}") for k in range(70)]


def test_a_zip_is_never_shifted_by_a_bad_record(tmp_path):
    def align(bad):
        pair = files(tmp_path, [*QUERIES[:40], bad, *QUERIES[41:]], TARGETS)
        finished = edalign("align", *pair, "--pairing", "zip", "-f", "json")
        assert finished.status == 2
        assert all(one["query"]["name"][1:] == one["target"]["name"][1:] for one in finished.lines)
        return finished

    assert "q.fa, line 82" in align("AC{GT").err
    other_alphabet = align("MKWLEEF")
    assert (len(other_alphabet.lines), "skipped q40 against t40" in other_alphabet.err) == (
        69,
        True,
    )


@pytest.mark.parametrize("queries", [1, 20])
@pytest.mark.parametrize("flags", [["--best"], ["--max-targets", 4]], ids=str)
def test_a_target_of_another_alphabet_is_reported_once_and_left_out(queries, flags, tmp_path):
    good = edalign("align", *files(tmp_path, QUERIES[:queries], TARGETS), *flags, "-f", "json")
    pair = files(tmp_path, QUERIES[:queries], [*TARGETS, "MKWLEEF"])
    finished = edalign("align", *pair, *flags, "-f", "json")
    assert (finished.status, essence(finished.lines)) == (2, essence(good.lines))
    assert finished.err.count("t70") == 1
    assert "left out 1 bad record;" in finished.err


def test_the_hints_of_a_batch_need_no_other_kernels(tmp_path, monkeypatch):
    monkeypatch.setattr(api, "align_records", lambda *_: pytest.fail("a pair was aligned alone"))
    pair = files(tmp_path, [dna(90, seed) for seed in range(9)], [dna(90, -20)])
    status, _, err = edalign("align", *pair, "--mode", "global", "-f", "tsv")
    assert (status, "no better than chance" in err) == (0, True)


def test_e_values_count_all_targets_unless_the_pairs_are_zipped(tmp_path):
    def e_value(targets, *flags):
        queries = TARGETS[:1] * (len(targets) if "zip" in flags else 1)
        pair = files(tmp_path, queries, targets)
        out = edalign("align", *pair, *BLASTN, *flags, "-f", "blast6").out
        assert edalign("runs", "show", Store().runs()[0].id, "-f", "blast6").out == out
        return float(out.split("\t")[10])

    alone, searched = e_value(TARGETS[:1]), e_value(TARGETS)
    assert e_value(TARGETS, "--pairing", "zip") == alone < searched / 20
    assert e_value(TARGETS, "--best") == searched


def test_blast6_is_refused_before_any_work_and_for_a_database_that_was_not_all_read(
    tmp_path, monkeypatch
):
    pair = files(tmp_path, QUERIES[:1], TARGETS)
    for flags in ["--mode", "local"], ["--preset", "blastn"], [*BLASTN, "--score-only"]:
        status, _, err = edalign("align", *pair, *flags, "-f", "blast6")
        assert (status, "blast6" in err, Store().runs()) == (2, True, [])
    with monkeypatch.context() as patch:
        patch.setattr(running, "write_rows", lambda rows, *_: next(rows))
        edalign("align", *pair, *BLASTN)
    assert "resume it" in edalign("runs", "show", 1, "-f", "blast6").err


def test_a_history_of_format_1_takes_columns_and_keeps_its_runs(tmp_path):
    def revision():
        with closing(sqlite3.connect(Store().path)) as connection:
            return connection.execute("SELECT version_num FROM alembic_version").fetchone()[0]

    shutil.copy(Path(__file__).parents[1] / "jobs" / "history-1.0.0.db", Store().path)
    first, (command, expected) = revision(), batch("zip", tmp_path)
    run_id = edalign(*command).lines[0]["run_id"]
    assert first != revision() == tables.REVISION
    assert isinstance(next(iter(Store().rows(run_id))), StoredColumns)
    assert essence(edalign("runs", "show", run_id, "-f", "json").lines) == expected
    assert [line["score"] for line in edalign("runs", "show", 1, "-f", "json").lines] == [4]
