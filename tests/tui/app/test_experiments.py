import csv
import shlex
from pathlib import Path

import pytest

from edalign_storage.store import Store
from edalign_tui.app.forms import FORMS
from edalign_tui.app.services.launching import load_into_form, make_plan
from edalign_tui.app.services.library import Library
from edalign_tui.jobs.outcome import Outcome
from tests.tui.app.driving import asynchronous, store_run, using, viewing

PAIR = "CCTACA", "ACCTTCCTAAACAGTCA"


@pytest.mark.parametrize(
    "words",
    [
        "align {}",
        "align {} --preset blastn --mode local --ambiguous query --label mine",
        "align {} --mismatch -2.5 --gap -3 --free-ends query-start,target-end --score-only",
        "align {} --gap-open -5 --matrix NUC.4.4 --method bitpacked --word-bits 32",
        "compare {} --methods pruned,linear",
        "cover {} --min-length 4 --sweep 3:5",
        "search {} --max-edits 1 --strand both",
        "distances r1.fa r3.fa --tree upgma",
        "msa r1.fa --add r3.fa --gap-open -4",
        "map {} --mode local --mismatch -3",
        "map r1.fa ACGTCCTACA --mates r2.fa",
        "experiment map r1.fa ACGTCCTACA --mates r2.fa --vary mode=local,infix",
        "experiment align {} --vary gap=-1,-2 --mode global --repeat 2",
        "experiment align --vary 'length=9,12 method=pruned' --preset blastn --seed 3 --draw nodes",
    ],
)
def test_a_past_run_fills_the_form_so_that_it_runs_the_same(words):
    for name in "r1.fa", "r2.fa", "r3.fa":
        Path(name).write_text(">read\nCCTACA\n")
    store_run(*shlex.split(words.format(" ".join(PAIR))))
    library, stored = Library(Store(), pytest.fail), Outcome.load(Store(), 1).job
    kind, entries, changes = load_into_form(library, stored)
    form = FORMS[kind]
    added = entries[len(form.roles) :]
    job = make_plan(library, form, form.first_values(changes), entries, added).job
    assert (job.kind, job.parameters, job.label) == (stored.kind, stored.parameters, stored.label)
    assert [one.all() for one in job.inputs.values()] == [
        one.all() for one in stored.inputs.values()
    ]


@asynchronous
async def test_a_past_run_becomes_an_experiment_that_is_plotted_extended_and_opened():
    store_run("align", *PAIR, "--label", "mine")
    async with using() as user:
        await user.press("5")
        await user.sees("$ edalign")
        await user.press("f")
        await user.sees("--label mine", "Query ‹ query", "align: align every")
        await user.press("up", "up", "up")
        await user.sees("Make it an experiment")
        await user.paste("method=pruned,compact")
        await user.sees("An experiment of 2 runs")
        await user.press("ctrl+r")
        await user.sees("2 align runs by method", "pruned 4 44", "compact 4 21")
        await user.answer("x", "method=branching")
        await user.sees("3 align runs by method", "branching 4 14")
        await user.press("p")
        await user.sees("nodes by method")
        await user.press("e", *["down"] * 7)
        await user.sees("experiment-2.svg")
        await user.press("enter")
        await user.sees("Saved")
        await user.press("V", "enter")
        await user.sees("score 4", "query against target")
    assert "branching" in Path("experiment-2.svg").read_text()
    assert [run.kind for run in Store().runs()] == ["align", "experiment", "align"]


@asynchronous
async def test_an_experiment_shows_its_growth_and_why_a_point_has_no_result():
    words = "experiment align --method matrix --max-memory 1M --vary length=20,40,3000"
    async with viewing(*words.split()) as user:
        await user.sees("1 without a result", "over memory")
        await user.press("v", "v")
        await user.sees("Growth with length", "nodes_exponent")
        await user.press("v")
        await user.sees("3000 the matrix method needs")


@asynchronous
async def test_the_history_shows_filters_and_sorts_by_what_differs_and_acts_on_the_marked():
    for mismatch in -10, -1, -2:
        store_run("align", *PAIR, "--mismatch", mismatch, "--method", "pruned")
    async with using() as user:
        await user.press("5")
        await user.sees("Method mismatch Result", "Time")
        await user.click_on("mismatch  Result")
        await user.sees("by mismatch ↑", "--mismatch -10")
        await user.press("/")
        await user.paste("mismatch<-1")
        await user.sees("2 runs")
        await user.press("enter", "a")
        await user.answer("l", "harsh")
        await user.sees("3 align harsh", "1 align harsh")
        await user.press("escape")
        await user.sees("3 runs", "2 marked")
        await user.press("e", "down", "down", "enter")
        await user.sees("Saved")
        await user.press("r")
        await user.sees("Details")
    with Path("runs.csv").open() as file:
        assert [row["mismatch"] for row in csv.DictReader(file)] == ["-10", "-2"]
    assert [run.label for run in Store().runs()] == ["harsh", "harsh", "harsh", "", "harsh"]
