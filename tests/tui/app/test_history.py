import csv
import sqlite3
from contextlib import closing
from pathlib import Path

from edalign_storage.store import Store
from tests.tui.app.driving import asynchronous, store_run, using

PAIR = "CCTACA", "ACCTTCCTAAACAGTCA"


def store_three_runs():
    for method in ("pruned", "branching", "compact"):
        store_run("align", *PAIR, "--method", method)


async def open_history(user, count):
    await user.press("5")
    await user.sees(f"{count}, by run", "$ edalign")


@asynchronous
async def test_runs_are_labelled_noted_filtered_sorted_and_exported():
    store_three_runs()
    async with using(size=(140, 24)) as user:
        await open_history(user, "3 runs")
        await user.answer("l", "=[/b]")
        await user.sees("align =[/b] query vs target")
        await user.answer("n", "looks [bold]odd")
        await user.sees("Note looks [bold]odd")
        await user.press("/")
        await user.paste("done odd")
        await user.sees("1 run,", "compact")
        await user.paste("ity")
        await user.sees("No run matches")
        await user.press("escape")
        await user.sees("3 runs")
        await user.click_on("Nodes")
        await user.sees("by nodes ↑", "--method branching")
        await user.press("s", "enter")
        await user.sees("by nodes ↓", "--method pruned")
        await user.press("e", "down", "down", "enter")
        await user.sees("Saved")
    with Path("runs.csv").open() as file:
        rows = [(row["nodes"], row["label"]) for row in csv.DictReader(file)]
    assert rows == [("44", ""), ("21", "'=[/b]"), ("14", "")]


@asynchronous
async def test_marked_runs_are_compared_with_bars_and_curves():
    store_three_runs()
    async with using() as user:
        await open_history(user, "3 runs")
        await user.press("c")
        await user.sees("Mark the runs")
        await user.press("down", "space", "space", "c")
        screen = await user.sees("2 runs compared", "● 1 pruned", "■ 2 branching")
        pruned, branching = (line.count("█") for line in screen.split("\n")[5:7])
        assert abs(branching - pruned * 14 / 44) < 1


@asynchronous
async def test_a_run_is_deleted_only_after_a_yes_and_reruns_without_its_files():
    store_three_runs()
    Path("q.fa").write_text(f">gone\n{PAIR[0]}\n")
    store_run("align", "q.fa", PAIR[1])
    Path("q.fa").unlink()
    async with using() as user:
        await open_history(user, "4 runs")
        await user.press("r")
        await user.sees("score 4", "gone against target")
        await user.press("escape")
        await user.sees("5 runs")
        await user.press("d")
        await user.sees("Delete run 5?")
        await user.press("enter", "end", "space", "up", "space", "d")
        await user.sees("Delete the 2 marked runs?")
        await user.press("y")
        await user.sees("3 runs")
    assert [run.id for run in Store().runs()] == [5, 4, 3]


@asynchronous
async def test_ten_thousand_runs_are_listed():
    store_run("align", *PAIR)
    with closing(sqlite3.connect(Store().path)) as database, database:
        names = ", ".join(
            f'"{c[1]}"' for c in database.execute("pragma table_info(run)") if not c[5]
        )
        copy = f"insert into run ({names}) select {names} from run where id = ?"
        database.executemany(copy, [(1,)] * 9_999)
    async with using() as user:
        await open_history(user, "10,000 runs")
        await user.sees("› 10000 align")
        await user.press("end")
        await user.sees("› 1 align")
