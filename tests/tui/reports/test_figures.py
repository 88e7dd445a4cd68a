import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import edalign as library
from edalign.core.records.alphabets import reverse_complement
from edalign_tui.app.drawing.charts import draw_chart
from edalign_tui.reports.charts import (
    Axis,
    Chart,
    Line,
    alignment_charts,
    coverage_charts,
    tree_charts,
)
from tests.tui.commands import dna, edalign, spawn, write_fasta

PAIR = "CCTACA", "ACCTTCCTAAACAGTCA"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def texts_in(path):
    return {"".join(node.itertext()) for node in ElementTree.parse(path).iterfind(".//{*}text")}


def test_an_experiment_s_figure_names_its_axes_and_series_in_every_format():
    varied = "--vary", "length=20,40", "--vary", "method=pruned,branching"
    assert edalign("experiment", "align", *varied, "--plot", "first.svg").status == 0
    assert texts_in("first.svg") >= {
        "length",
        "nodes",
        "seconds",
        "pruned",
        "branching",
        "20",
        "40",
    }
    for name in "again.svg", "a.pdf", "a.PNG":
        assert edalign("runs", "show", 1, "--plot", name).status == 0
    assert Path("again.svg").read_bytes() == Path("first.svg").read_bytes()
    assert Path("a.PNG").read_bytes().startswith(b"\x89PNG")
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    assert b"/Type3" not in Path("a.pdf").read_bytes()
    edalign("runs", "show", 1, "--draw", "node_curve", "--plot", "curves.svg")
    assert texts_in("curves.svg") >= {"live nodes", "length=40, pruned"}
    assert "did you mean 'nodes'" in edalign("runs", "show", 1, "--draw", "node").err


@pytest.mark.parametrize(
    "words, shown",
    [
        (["align", *PAIR, "--method", "pruned"], {"query", "target", "live nodes"}),
        (["compare", *PAIR, "--methods", "pruned,compact"], {"pruned", "compact", "row"}),
        (["cover", dna(90), dna(90)[20:60], "--sweep", "8:12"], {"direct", "coverage"}),
        (["distances", "family.fa"], {"$x_0", "$x_1", "$x_2$", "distance (edit)"}),
    ],
)
def test_results_are_drawn_to_a_file_and_in_the_terminal(words, shown):
    Path("family.fa").write_text(">$x_0\nGATTACA\n>$x_1\nGATTA\n>$x_2$\nGCTTACT\n")
    assert edalign(*words, "--plot", "figure.svg", "--no-save").status == 0
    assert texts_in("figure.svg") >= shown
    drawn = edalign(*words, "--plot", "-", "-o", "result").out
    assert all(text in drawn for text in shown)


def test_a_figure_of_a_batch_says_which_result_it_shows_and_one_of_nothing_is_refused():
    write_fasta(Path("reads.fa"), ["ACGT", "CGTA"])
    assert "only the first" in edalign("align", "reads.fa", "ACGTA", "--plot", "a.svg").err
    edalign("runs", "show", 1, "--offset", 1, "--plot", "b.svg")
    assert ("r0" in texts_in("a.svg"), "r1" in texts_in("b.svg")) == (True, True)
    assert "nothing to plot" in edalign("align", *PAIR, "--score-only", "--plot", "c.svg").err
    assert not Path("c.svg").exists()


def test_lines_of_dot_plots_join_the_letters_that_match():
    target = dna(60)
    for strand, query, ends in [
        ("forward", "TT" + target[10:40], [(2, 10), (32, 40)]),
        ("reverse", "TT" + reverse_complement(target[10:40]), [(32, 10), (2, 40)]),
    ]:
        scoring = library.Scoring(mismatch=-9, gap_open=-9, gap_extend=-9)
        padded = "C" * 10 + target[10:40] + "C" * 5
        result = library.align(query, padded, mode="local", strand=strand, scoring=scoring)
        assert alignment_charts(result)[0].lines[0].points == ends
    covering = library.cover(target, target[:20] + reverse_complement(target[35:]), min_length=15)
    direct, reverse = coverage_charts(covering)[0].lines
    assert (direct.points[0], reverse.points[-1]) == ((0, 0), (45, 35))


def test_the_leaves_of_an_ultrametric_tree_are_drawn_level():
    [chart] = tree_charts(library.distances(["AAAA", "AAAT", "TTTT"], tree="upgma"))
    assert [x for (x, _), _ in chart.labels] == pytest.approx([1.75] * 3)


def test_a_logarithmic_axis_reaches_below_one_in_the_terminal():
    line = Line("", [(1, 0.001), (10, 0.01), (100, 0.1)])
    chart = Chart(Axis("n", True), Axis("seconds", True), [line], marked=True)
    lines = [text.plain for text in draw_chart(chart, 48, 12)]
    assert [(line[:6].strip(), line.index("●")) for line in lines if "●" in line] == [
        ("0.1", 47),
        ("0.01", 27),
        ("0.001", 7),
    ]


def test_matplotlib_is_imported_only_for_a_file():
    command = [sys.executable, "-X", "importtime", "-m", "edalign_tui"]
    finished = spawn("experiment", "align", "--vary", "length=20,40", command=command)
    assert "↑ seconds" in finished.out
    assert "matplotlib" not in finished.err
