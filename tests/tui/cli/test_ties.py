from math import comb
from pathlib import Path

import pytest

from tests.tui.app.driving import asynchronous, viewing
from tests.tui.commands import edalign, write_fasta

ALBERO = "align", "ALBERO", "LABBRO", "--mode", "global", "--preset", "edit"


@pytest.fixture(autouse=True)
def private_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_list_that_is_cut_short_says_how_many_there_are():
    done = edalign(*ALBERO, "--all-optimal", 3, "-f", "tsv")
    assert (len(done.out.splitlines()), "has 4 alignments" in done.err) == (4, True)
    done = edalign(*ALBERO, "--all-optimal", 4, "-f", "json")
    assert [line["optimal_count"] for line in done.lines] == [4] * 4
    assert "hint" not in done.err
    assert "optimal_count" not in edalign(*ALBERO, "-f", "json").lines[0]


def test_the_history_keeps_a_huge_count_and_runs_it_again():
    edalign("align", "A" * 40, "A" * 80, "--mode", "global", "--all-optimal", 2)
    for action in "show", "rerun":
        lines = edalign("runs", action, 1, "-f", "json").lines
        assert [line["optimal_count"] for line in lines] == [str(comb(80, 40))] * 2


def test_each_pair_of_a_batch_is_counted_and_an_ed_string_fails_alone():
    queries = write_fasta(Path("q.fa"), ["AA", "A{A,C}", "AAA"])
    done = edalign("align", queries, "AAAA", "--mode", "global", "--all-optimal", 5, "-f", "json")
    assert [line["optimal_count"] for line in done.lines] == [6] * 5 + [4] * 4
    assert "r1 is an ED-string" in done.err


@pytest.mark.parametrize(
    "flags",
    [
        "--top 2 --mode local",
        "--best",
        "--max-targets 2",
        "--score-only",
        "--circular",
        "--format vcf",
        "--format differences",
    ],
)
def test_flags_that_do_not_go_with_ties_are_refused(flags):
    status, out, err = edalign("align", "ACGT", "ACT", "--all-optimal", 2, *flags.split())
    assert (status, out, flags.split()[0][2:] in err) == (2, "", True)


def test_stored_ties_are_not_exported_as_so_many_queries():
    edalign("align", "AAT", "AAAT", "--mode", "global", "--all-optimal", 3)
    status, out, err = edalign("runs", "export", 1, "-f", "vcf")
    assert (status, out, "--all-optimal" in err) == (2, "", True)


def test_a_pair_has_one_matrix_for_each_strand_that_is_listed():
    arguments = "align", "AT", "AATT", "--strand", "both", "--mode", "global", "-f", "matrix"
    assert edalign(*arguments).out.count("Across:") == 1
    shown = edalign(*arguments, "--all-optimal", 99).out
    assert (shown.count("Across:"), shown.count("reverse strand")) == (2, 1)
    assert edalign("runs", "export", 2, "-f", "matrix").out == shown
    queries = write_fasta(Path("q.fa"), ["ACGT" * 2] * 9)
    assert edalign("align", queries, "ACT", "-f", "matrix").out.count("Across:") == 9


def test_the_matrix_follows_the_rule_for_ambiguity_codes():
    for rule, end in ("match", "[4]"), ("mismatch", "[2]"):
        assert end in edalign("align", "ACRT", "ACGT", "--ambiguous", rule, "-f", "matrix").out


def test_a_long_pair_has_no_matrix():
    status, out, err = edalign("align", "ACGT" * 60, "ACT", "-f", "matrix")
    assert (status, out, "query has 240" in err) == (2, "", True)


def test_a_circle_has_no_matrix():
    edalign("align", "ACGT", "GTAC", "--circular")
    for command in ("runs", "show", 1), ("align", "ACGT", "GTAC", "--circular"):
        status, out, err = edalign(*command, "-f", "matrix")
        assert (status, out, "not a circular one" in err) == (2, "", True)


@asynchronous
async def test_the_app_lists_the_ties_and_scrolls_through_the_matrix():
    async with viewing("align", "CCTACA", "ACCTTCCTAAACAGTCA", "--all-optimal", 9) as user:
        await user.sees("5 alignments", "4=1I1=")
        await user.press("enter")
        await user.sees("Matrix")
        await user.press("V", "V", "V")
        await user.sees("optimal: 5 alignments", "[4]")
        await user.press("home")
        await user.sees("[4]", gone=True)
