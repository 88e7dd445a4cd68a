from pathlib import Path

import pytest

from tests.tui.app.driving import asynchronous, viewing
from tests.tui.commands import edalign, write_fasta

TEXTS = ["GATTACAGG", "TTACGATT", "CCGATTTTAC"]


@pytest.fixture(autouse=True)
def three(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_fasta(Path("three.fa"), TEXTS)


@pytest.mark.parametrize("arguments", [["BANANA"], ["three.fa", "--common"]])
def test_the_history_gives_each_format_again(arguments):
    for run_id, format in enumerate(["text", "json", "tsv"], 1):
        done = edalign("suffixes", *arguments, "-f", format)
        assert done.status == 0
        assert edalign("runs", "show", run_id, "-f", format).out.endswith(done.out)


def test_a_table_is_of_one_record():
    status, _, err = edalign("suffixes", "three.fa")
    assert (status, "--common" in err) == (2, True)
    assert edalign("suffixes", "three.fa:r1", "-f", "json").lines[0]["text"] == "TTACGATT$"


def test_aho_corasick_skips_only_the_patterns_that_other_methods_skip():
    write_fasta(Path("sites.fa"), ["TTA", "EFILPQ", "A{C,G}", "", "TA", "uuac", "ANG"])
    one_pass, each = (
        edalign("search", "sites.fa", "three.fa", "--strand", "both", "-f", "bed", "--method", name)
        for name in ("aho-corasick", "kmp")
    )
    assert one_pass.out
    assert one_pass == each._replace(err=each.err.replace("kmp", "aho-corasick"))


@asynchronous
async def test_the_app_shows_the_sorted_suffixes():
    async with viewing("suffixes", "BANANA") as user:
        await user.sees("6 letters sorted", "3 1 3 B ANANA$")


@asynchronous
async def test_the_app_shows_where_the_common_substrings_lie():
    async with viewing("suffixes", "three.fa", "--common") as user:
        await user.sees("2 substrings of 4 letters", "r2 7 10 TTAC")


def test_an_experiment_sorts_the_suffixes_of_one_seeded_text():
    rows = edalign("experiment", "suffixes", "--vary", "length=10,20", "-f", "json").lines
    assert [(row["length"], row["status"]) for row in rows] == [(10, "done"), (20, "done")]
