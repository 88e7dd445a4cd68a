import csv
import shlex
from dataclasses import replace

import pytest

from edalign.dp import pair as api
from edalign.dp.methods import METHODS
from tests.tui.commands import dna, edalign, write_fasta

PAIR = "CCTACA", "ACCTTCCTAAACAGTCA"


def test_every_method_gets_a_line_with_its_nodes():
    (result,) = edalign("compare", *PAIR, "--format", "json").lines
    nodes = {row["method"]: row["nodes"] for row in result["rows"]}
    assert tuple(nodes) == tuple(METHODS)
    assert [nodes[name] for name in list(METHODS)[:5]] == [None, 126, 44, 21, 14]
    assert {alignment["cigar"] for alignment in result["alignments"]} == {"3=2D3="}
    assert result["rows"][2]["share"] == 44 / 126


@pytest.mark.parametrize(
    "format, mark",
    [("text", "7 methods give the same"), ("markdown", "| pruned "), ("latex", r"34.9\%")],
)
def test_the_history_shows_the_same_table(format, mark):
    shown = edalign("compare", *PAIR, "--format", format).out
    assert mark in shown
    assert shown in edalign("runs", "show", 1, "--format", format).out


def test_runs_compare_builds_the_same_table():
    fresh = list(csv.DictReader(edalign("compare", *PAIR, "-f", "csv").out.splitlines()))
    stored = csv.DictReader(edalign("runs", "compare", 1, "-f", "csv").out.splitlines())
    assert [{key: line[key] for key in fresh[0]} for line in stored] == fresh


def test_a_rerun_keeps_the_options_and_the_choice_of_methods():
    words = "--methods", "branching,linear", "--max-subproblem", "2", "--mode", "global"
    (first,) = edalign("compare", *PAIR, *words, "-f", "json").lines
    (again,) = edalign("runs", "rerun", 1, "-f", "json").lines
    assert [one["method"] for one in again["alignments"]] == ["branching", "linear"]
    assert again["alignments"][0]["subproblems"] == first["alignments"][0]["subproblems"]
    assert len(first["alignments"][0]["subproblems"]) >= 9
    shown = edalign("runs", "show", 1)
    assert shlex.join(words[:2]) in shown.out + shown.err


@pytest.mark.parametrize(
    "arguments, left_out",
    [
        (["AAATTAGA", "AAA{TTT,CC}AAATGGAAA"], ["linear"]),
        (["A{CC,T}G", "ACCG"], list(METHODS)[2:]),
        ([dna(1500, 1), dna(1500, 2), "--max-memory", "1M"], ["matrix", "pruned"]),
    ],
)
def test_a_method_that_refuses_is_left_out_with_its_reason(arguments, left_out):
    finished = edalign("compare", *arguments, "-f", "json")
    assert (finished.status, list(finished.lines[0]["refusals"])) == (0, left_out)
    assert all(f"the {method} method" in finished.err for method in left_out)


def test_mistakes_get_one_message(tmp_path):
    two = write_fasta(tmp_path / "two.fa", ["ACGT", "AGGT"])
    for arguments, cause in [
        ([two, "ACGT"], "single record"),
        ([*PAIR, "--methods", "prunned"], "did you mean 'pruned'"),
        (["MKLV", "MKIV", "--strand", "both"], "only DNA"),
    ]:
        finished = edalign("compare", *arguments)
        assert (finished.status, finished.out) == (2, "") and cause in finished.err


def test_methods_that_disagree_give_no_table(monkeypatch):
    align_records = api.align_records

    def faulty(*arguments):
        result = align_records(*arguments)
        return replace(result, cigar="2=2D4=") if result.method == "compact" else result

    monkeypatch.setattr(api, "align_records", faulty)
    finished = edalign("compare", *PAIR)
    assert (finished.status, finished.out) == (1, "")
    assert "compact (score 4) gave different alignments" in finished.err
