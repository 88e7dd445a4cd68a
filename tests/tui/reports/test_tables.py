import csv
import io
import json

import pytest

from edalign import OptionError
from edalign.text import format_seconds
from edalign_storage.metrics import Metrics
from edalign_tui.reports.comparison import compare_metrics, compare_runs
from edalign_tui.reports.tables import Column, Table, format_count, write_table
from tests.storage.samples import blank_run

COLUMNS = [Column("name", "Name"), Column("nodes", "Nodes", format_count, numeric=True)]


def written(format, *names, nodes=-1200):
    out = io.StringIO()
    write_table(Table(COLUMNS, [{"name": name, "nodes": nodes} for name in names]), format, out)
    return out.getvalue()


def test_text_lines_up_wide_letters_and_spells_out_escape_codes():
    assert written("text", "日本", "\x1b[2J").splitlines() == [
        "Name      Nodes",
        "日本     -1,200",
        r"\x1b[2J  -1,200",
    ]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\t=1", "\r=1"])
@pytest.mark.parametrize("format, delimiter", [("csv", ","), ("tsv", "\t")])
def test_no_cell_can_run_as_a_formula_and_numbers_stay_numbers(name, format, delimiter):
    _, (cell, number) = csv.reader(io.StringIO(written(format, name)), delimiter=delimiter)
    assert cell[0] in "'\\"
    assert number == "-1200"


def test_markdown_keeps_a_name_in_its_cell():
    assert written("markdown", "a|*b*").splitlines() == [
        "| Name     |  Nodes |",
        "| -------- | -----: |",
        r"| a\|\*b\* | -1,200 |",
    ]


def test_latex_escapes_what_it_would_obey():
    lines = written("latex", r"\input{x}_1 & 5%").splitlines()
    assert lines[0] == r"\begin{tabular}{lr}"
    assert lines[4] == r"\textbackslash{}input\{x\}\_1 \& 5\% & -1,200 \\"


def test_json_keeps_values_as_they_are():
    assert json.loads(written("json", "=\x1b", nodes=None)) == {"name": "=\x1b", "nodes": None}


def test_times_read_well_at_every_scale():
    times = map(format_seconds, (0.0, 0.0000123, 0.99999, 12.34, 125, 7260))
    assert list(times) == ["0 ms", "0.0123 ms", "1 s", "12.3 s", "2 min 5 s", "2 h 1 min"]


def test_a_comparison_has_only_the_columns_that_apply():
    data = {"method": "pruned", "score": 4, "stats": {"cells": 126, "nodes": 44, "seconds": 0.002}}
    table = compare_metrics([Metrics.of(data), Metrics("auto", score=4, seconds=0.001)])
    assert table.cells() == [
        ["pruned", "4", "44", "34.9%", "2 ms"],
        ["auto", "4", "-", "-", "1 ms"],
    ]


def test_in_a_batch_work_adds_up_and_memory_does_not():
    total = Metrics("pruned", score=1, nodes=5, peak_bytes=10, cells=7, seconds=1.0)
    total.include(Metrics("pruned", score=2, nodes=3, peak_bytes=20, cells=7, seconds=2.0))
    assert total == Metrics("pruned", 2, nodes=5, peak_bytes=20, cells=14, seconds=3.0)
    assert total.share is None


def test_runs_of_different_kinds_share_a_table_but_unfinished_ones_are_refused():
    search = blank_run(id=1, status="done", figures=[Metrics("kmp", hits=2, comparisons=9)])
    cover = blank_run(id=2, status="done", figures=[Metrics("bpgraph", covered=7)])
    assert compare_runs([search, cover]).cells() == [
        ["1", "kmp", "-", "2", "9"],
        ["2", "bpgraph", "7", "-", "-"],
    ]
    with pytest.raises(OptionError, match="run 3 is killed"):
        compare_runs([search, blank_run(id=3, status="killed")])
