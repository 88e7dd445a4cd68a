import csv
import io
import shlex
import signal
import statistics
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import edalign as library
from edalign.examples.sequences import original_and_copies
from edalign_storage.store import Store
from edalign_tui.history import History
from edalign_tui.jobs.kinds import load_kind
from edalign_tui.jobs.kinds.experiment.design import parse_vary, spell_vary, studied_kinds
from edalign_tui.jobs.kinds.experiment.plans import READY_MADE
from edalign_tui.reports.tables import TABLE_FORMATS
from tests.tui.commands import dna, edalign, finish, started, wait_until, write_fasta

PAIR = "CCTACA", "ACCTTCCTAAACAGTCA"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def table(words):
    finished = edalign("experiment", *shlex.split(words), "-f", "json")
    assert finished.status == 0, finished.err
    return finished.lines


def pick(rows, *keys):
    return [tuple(row[key] for key in keys) for row in rows]


def seeded(length, seed=1, divergence=0.05, group_density=0):
    original, [copy] = original_and_copies(
        length, seed=seed, divergence=divergence, group_density=group_density, piece=length, count=1
    )
    return copy, original


def test_every_combination_is_what_the_library_gives_and_all_are_one_run():
    rows = table(
        f"align {shlex.join(PAIR)} --gap -2 --vary mismatch=-3,-0.5 --vary mode=global,local"
    )
    expected = [
        (mismatch, mode, library.align(*PAIR, scoring=scoring, mode=mode).score)
        for mismatch, mode in product((-3, -0.5), ("global", "local"))
        for scoring in [library.Scoring(mismatch=mismatch, gap_open=-2, gap_extend=-2)]
    ]
    assert pick(rows, "mismatch", "mode", "score") == expected
    assert [(run.kind, run.row_count) for run in Store().runs()] == [("experiment", 4)]


def test_the_nodes_are_those_of_the_thesiss_figure():
    rows = table(f"align {shlex.join(PAIR)} --vary method=matrix,pruned,compact,branching")
    assert [row["nodes"] for row in rows] == [7 * 18, 44, 21, 14]


def test_seeded_pairs_have_the_length_divergence_and_groups_that_were_asked_for():
    copy, original = seeded(4000, divergence=0.1, group_density=0.02)
    assert (len(original.reference), original.sequence.group_count) == (4000, 80)
    edits = sum(
        a != b for a, b in zip(*library.align(copy, original.reference).rows(), strict=True)
    )
    assert 300 < edits < 520
    assert seeded(4000, divergence=0.3)[1].sequence == original.reference
    assert (
        seeded(50, divergence=0)[0].sequence == seeded(50)[1].sequence != seeded(50, 2)[1].sequence
    )


def test_seeded_points_are_aligned_as_the_library_aligns_their_pairs():
    rows = table("align --vary length=40,90 --vary 'group-density=0,0.1 divergence=0.2' --seed 7")
    assert [row["score"] for row in rows] == [
        library.align(*seeded(length, 7, 0.2, density)).score
        for length, density in product((40, 90), (0, 0.1))
    ]


def test_times_are_medians_with_their_range_and_exponents_are_least_squares():
    rows = table("align --method matrix --vary length=160,20,40 --repeat 3")
    trials = list(History().results(1))
    for row in rows:
        times = [one.metrics[0].seconds for one in trials if one.point["length"] == row["length"]]
        assert pick([row], "repeats", "seconds_min", "seconds", "seconds_max") == [
            (3, min(times), statistics.median(times), max(times))
        ]
    assert [row["length"] for row in rows] == [20, 40, 160]
    for key in "nodes", "seconds":
        slope = np.polyfit(*np.log(pick(rows, "length", key)).T, 1)[0]
        assert rows[0][f"{key}_exponent"] == pytest.approx(slope, abs=1e-3)
    assert rows[0]["nodes_exponent"] == pytest.approx(2, abs=0.1)


@pytest.mark.parametrize("kind", studied_kinds())
def test_every_kind_of_run_can_be_studied(kind):
    assert "--vary" in edalign("experiment", *kind.split(), "--help").out
    only = {"compare": "--methods pruned,linear", "suffixes": "--common"}.get(kind, "")
    piece = "--query-length 40" * (kind != "motifs find")  # It plants a word in whole sequences.
    rows = table(f"{kind} --vary length=60,120 {piece} {only}")
    assert set(pick(rows, "length", "status")) == {(60, "done"), (120, "done")}
    assert all(row["seconds"] > 0 for row in rows)
    write_fasta(Path("one.fa"), [dna(60)])
    write_fasta(Path("two.fa"), [dna(60), dna(60)[5:]])
    inputs = "two.fa" if len(load_kind(kind).roles) == 1 else "one.fa one.fa"
    assert set(pick(table(f"{kind} {inputs} --repeat 2 {only}"), "repeats", "status")) == {
        (2, "done")
    }


def test_reads_are_counted_as_mapped_while_they_are_like_the_reference():
    rows = table("map --query-length 80 --copies 20 --vary divergence=0,1")
    assert pick(rows, "results", "mapped") == [(20, 20), (20, 0)]


def test_a_point_that_fails_or_exceeds_a_budget_is_a_row_that_says_so():
    rows = table("align --method matrix --vary length=30,3000 --max-memory 1M --repeat 2")
    assert pick(rows, "length", "status") == [(30, "done"), (3000, "over memory")]
    rows = table("align MKWL MKL --vary strand=forward,both")
    assert [row["status"] for row in rows] == ["done", "failed"]
    assert "only DNA" in rows[1]["error"] in edalign("runs", "show", 2).out
    slow = edalign(
        "experiment", "align", "--length", 60000, "--method", "linear", "--time-limit", 0.01
    )
    assert (slow.status, "over time" in slow.out) == (2, True)


def test_a_batch_is_summed_and_a_bad_record_is_reported():
    write_fasta(Path("patterns.fa"), ["ACG", "TTT", "CG"])
    rows = table("search patterns.fa ACGACGTT --vary max_edits=0:1")
    expected = [
        sum(
            len(library.search(one, "ACGACGTT", max_edits=edits).hits)
            for one in ("ACG", "TTT", "CG")
        )
        for edits in (0, 1)
    ]
    assert pick(rows, "results", "hits") == [(3, hits) for hits in expected]
    Path("bad.fa").write_text(">a\nACG\n>b\nA{C\n")
    finished = edalign("experiment", "search", "bad.fa", "ACGT", "--vary", "max_edits=0,1")
    assert (finished.status, "1 bad record" in finished.err) == (2, True)


@pytest.mark.parametrize(
    "words, message",
    [
        ("align --vary mismach=-1", "did you mean 'mismatch'"),
        ("align --vary mismatch", "write NAME=A,B,C"),
        ("align --vary mismatch=-1,,-2", "is empty"),
        ("align --vary mismatch=nan", "finite"),
        ("align --vary length=9:3", "must go upwards"),
        ("align --vary length=1:1000 --vary seed=1:1000", "at most 100,000"),
        ("align --vary score_only=maybe", "choose from yes"),
        ("align --vary matrix=BLOSUM62,BLOSUM63", "matrix=BLOSUM63 cannot be run"),
        ("align --vary word_bits=32,64", "only with method bitpacked"),
        ("align --vary gap=-1,-2 --gap-open -3 --gap-extend -1", "gives the same run"),
        ("align --vary method=pruned --method auto", "both set and varied"),
        ("align AC AC --vary length=5,6", "describes seeded sequences"),
        ("align AC AC --vary min_af=0.1,0.2", "how the inputs are read"),
        ("map AC AC --vary mates=a.fq,b.fq", "how the inputs are read"),
        ("distances AC AG --vary msa=yes,no", "how the inputs are read"),
        ("map --mates a.fq", "there are none"),
        ("align --vcf calls.vcf", "there are none"),
        ("align ACGT", "give the query and the target"),
        ("align --plot figure.jpg", ".svg, .pdf or .png"),
        ("align --plot missing/figure.svg", "no folder"),
        ("align --plot - -f csv", "would spoil"),
        ("file missing.toml", "cannot be read"),
    ],
)
def test_a_bad_design_is_refused_before_any_work(words, message):
    finished = edalign("experiment", *words.split())
    assert (finished.status, finished.out) == (2, "")
    assert message in finished.err
    assert Store().runs() == []


def test_the_stored_command_gives_the_same_experiment():
    varied = {"free_ends": ["query-start,target-end", "none"], "score_only": ["yes", "no"]}
    assert parse_vary([spell_vary(varied)]) == varied
    first = table(f"align --vary '{spell_vary(varied)}' --length 30 --gap -2 --repeat 2")
    again = edalign(*shlex.split(Store().run(1).command)[1:], "-f", "json").lines
    assert Store().run(2).parameters == Store().run(1).parameters
    assert pick(again, "free_ends", "score_only", "score") == pick(first, *varied, "score")


@pytest.mark.parametrize("format", TABLE_FORMATS)
def test_the_table_is_shown_again_as_it_was_printed(format):
    printed = edalign("experiment", "align", "--vary", "length=20,40", "-f", format).out
    assert "exponent" in printed
    assert edalign("runs", "show", 1, "-f", format).out.endswith(printed)
    if format == "csv":
        keys = next(csv.reader(io.StringIO(printed)))
        assert keys[:5] == ["length", "score", "nodes", "peak_bytes", "seconds"]


@pytest.mark.parametrize(
    "encoding, newline", [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\n")]
)
def test_a_toml_file_names_its_inputs_from_its_own_folder(encoding, newline):
    (folder := Path("study")).mkdir()
    write_fasta(folder / "q.fa", PAIR[:1])
    (folder / "plan.toml").write_text(
        f'command = "align"\ninputs = ["q.fa", "{PAIR[1]}"]\nrepeat = 2\nlabel = "mine"\n'
        '[options]\nscore-only = false\n[vary]\nmethod = ["pruned", "branching"]\n',
        encoding,
        newline=newline,
    )
    assert pick(table("file study/plan.toml"), "nodes", "repeats") == [(44, 2), (14, 2)]
    assert pick(table("file study/plan.toml --vary method=compact"), "nodes") == [(21,)]
    assert (Store().run(1).label, Store().run(1).inputs) == ("mine", "q.fa vs target")


@pytest.mark.parametrize(
    "text, message",
    [
        ("command = align", "not valid TOML"),
        ("repeat = 2", "say what to run"),
        ('command = "align"\nrepeats = 2', "did you mean 'repeat'"),
        ('command = "align"\nvary = 3', "must be a [table]"),
        ('command = "align"\nrepeat = 1.5', "whole number"),
        ('command = "align"\n[vary]\nlength = []', "has no values"),
        ('command = "align"\ninputs = ["AC", "AC"]\n[options]\nmin_af = "x"', "min_af must be"),
        ('command = "reproduce"', "unknown command"),
    ],
)
def test_a_bad_toml_file_is_refused(text, message):
    Path("plan.toml").write_text(text)
    finished = edalign("experiment", "file", "plan.toml")
    assert (finished.status, message in finished.err) == (2, True), finished.err


def test_extending_runs_only_what_is_missing_even_without_the_files():
    query = write_fasta(Path("q.fa"), [dna(40)])
    table(f"align q.fa {dna(50, 1)} --vary mismatch=-1,-2 --vary mode=global,local")
    before = list(History().results(1))
    query.unlink()
    rows = table("extend 1 --vary mismatch=-3,-1 --repeat 2")
    trials = list(History().results(1))
    assert (trials[:4], len(trials), len(Store().runs())) == (before, 12, 1)
    whole = table(f"align {dna(40)} {dna(50, 1)} --vary mismatch=-3:-1 --vary mode=global,local")
    assert pick(rows, "mismatch", "mode", "score") == pick(whole, "mismatch", "mode", "score")
    assert {row["repeats"] for row in rows} == {2}
    for words in "1 --repeat 2", "1 --repeat 1", "1 --vary gap=-2":
        assert edalign("experiment", "extend", *words.split()).status == 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_experiment_goes_on_and_runs_each_trial_once(number):
    words = ["experiment", "align", "--method", "linear", "--time-limit", 3]
    words += ["--vary", "length=50,60,300000,70"]  # The third goes on until its limit.
    edalign("align", *PAIR, "--method", "linear")
    with started(*words) as process:
        wait_until(lambda: Store().runs()[0].kind == "experiment" and Store().runs()[0].row_count)
        process.send_signal(number)
        finish(process)
    before = list(History().results(2))
    assert 0 < len(before) < 4
    assert edalign(*words, "--resume").status == 0
    trials = list(History().results(2))
    assert trials[: len(before)] == before
    assert [trial.point["length"] for trial in trials] == [50, 60, 300_000, 70]


def test_a_detached_experiment_is_done_by_the_queue():
    edalign("experiment", "align", *PAIR, "--vary", "method=pruned", "--detach")
    assert edalign("runs", "wait", 1).status == 0
    edalign(
        "experiment", "extend", 1, "--vary", "method=branching", "--detach", "-f", "csv", "-o", "t"
    )
    assert edalign("runs", "wait", 1).status == 0
    assert [row["nodes"] for row in csv.DictReader(io.StringIO(Path("t").read_text()))] == [
        "44",
        "14",
    ]


@pytest.mark.parametrize("name", READY_MADE)
def test_a_ready_made_experiment_draws_all_that_it_names(name):
    design = READY_MADE[name].design
    smaller = "--vary length=50,100" if "length" in design.vary else "--length 100"
    finished = edalign("experiment", name, *smaller.split(), "--repeat", 1)
    assert finished.status == 0, finished.err
    assert finished.out.count("↑") == len(design.draw.split(","))
    assert "status" not in finished.out


def test_felicioli_s_curve_on_one_s_own_sequences_is_the_sweep_of_cover():
    source = dna(300)
    target = source[100:130] + dna(20, 1) + source[200:212]
    rows = table(f"felicioli-coverage {source} {target}")
    sweep = library.cover(source, target, method="bpgraph", sweep=range(4, 33, 2)).sweep
    assert pick(rows, "min_length", "coverage", "case1") == [
        (point.min_length, point.coverage, point.iterations.case1) for point in sweep
    ]
