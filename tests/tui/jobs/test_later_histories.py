"""Histories of formats 2 and 3 must open whole for ever. Never write their files again."""

import shutil
from pathlib import Path

import pytest

from edalign_storage.store import Store
from tests.tui.commands import edalign

FIXTURE = Path(__file__).parent / "history-1.1.0.db"
RUNS = [
    ("align", "3 alignments", "paf"),
    ("align", "score 63", "differences"),
    ("align", "3 alignments", "fasta"),
    ("map", "2 of 3 reads mapped", "tsv"),
    ("search", "1 hit", "tsv"),
    ("search", "9 hits", "tsv"),
    ("cover", "66.7% in 4 segments", "bed"),
    ("msa", "4 rows, score 146", "fasta"),
    ("distances", "4 sequences by snps", "mutations"),
    ("motifs find", "5 methods", "jaspar"),
    ("motifs scan", "2 sites", "tsv"),
    ("suffixes", "6 letters sorted", "tsv"),
    ("suffixes", "3 letters in common", "tsv"),
]
"""Each has a format that holds its result and no timing."""


@pytest.fixture
def store():
    shutil.copy(FIXTURE, Store().path)
    return Store()


@pytest.mark.parametrize("run_id", range(1, len(RUNS) + 1))
def test_a_stored_result_is_what_its_stored_inputs_give_today(store, run_id):
    kind, headline, format = RUNS[run_id - 1]
    run = store.run(run_id)
    assert (run.kind, run.status, run.headline) == (kind, "done", headline)
    shown = edalign("runs", "show", run_id, "--format", format).out
    assert shown
    assert edalign("runs", "rerun", run_id, "--format", format).out == shown
    assert edalign("runs", "show", run_id).status == 0


def test_a_plasmid_keeps_its_features(store):
    assert "tag      H4R missense" in edalign("runs", "show", 2, "--format", "differences").out


def test_an_experiment_keeps_its_points(store):
    rows = edalign("runs", "show", len(RUNS) + 1, "--format", "json").lines
    assert [row["length"] for row in rows] == [10, 20]


@pytest.mark.parametrize("name", ["history-1.1.0-columns.db", "history-format-3.db"])
@pytest.mark.parametrize(
    ("run_id", "format"),
    [
        *((1, one) for one in ("sam", "paf", "tsv", "alleles")),
        (2, "sam"),
        (2, "tsv"),
        (3, "tsv"),
    ],
)
def test_pages_of_columns_give_what_their_inputs_give_today(name, run_id, format):
    """They hold mates on a circle with variants, alignments to those variants, and scores alone."""
    shutil.copy(FIXTURE.with_name(name), Store().path)
    shown = edalign("runs", "show", run_id, "--format", format).out
    assert shown.count("\n") > 5
    assert edalign("runs", "rerun", run_id, "--format", format).out == shown
    if format == "alleles":
        assert "ring\t201\t\tG\tC\t0\t2\t2\t1.0\n" in shown
