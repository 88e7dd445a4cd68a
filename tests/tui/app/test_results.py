import json
import re
import sys
from importlib import import_module
from pathlib import Path

import pytest

from edalign.core.records.alphabets import reverse_complement
from edalign_tui.jobs.kinds import KINDS, module_name
from tests.tui import commands
from tests.tui.app.driving import asynchronous, store_run, using, viewing

SOURCE = commands.dna(2000)
INVERTED = SOURCE[:1200] + "N" * 100 + reverse_complement(SOURCE[1200:])
FAMILY = ["ACGTACGTAC", "TTGTACCCAC", "ACGTACGTAA", "TTGTACCCAG"]


@asynchronous
async def test_a_covering_shows_strands_segments_gaps_and_its_sweep():
    async with viewing("cover", SOURCE, INVERTED, "--min-length", 20, "--sweep", "6:12") as user:
        screen = await user.sees(
            "95.2% covered", "longest common 1,200", "1,301 2,100 800 - 1,201", "↑ source → target"
        )
        direct, reverse = (line[3:] for line in screen.split("\n")[3:5])
        assert (direct[5], direct[70], reverse[5], reverse[70]) == ("█", "·", "·", "█")
        await user.pilot.click("#track", offset=(70, 1))
        await user.press("+")
        await user.sees("1,039 1,563")
        await user.press("v")
        await user.sees("1,201 1,300 100")
        await user.press("v")
        await user.sees("→ min length", "inner loop")
        await user.press("v")
        await user.sees("Lateral arcs")


@asynchronous
async def test_a_hit_opens_as_an_alignment():
    text = "GGGGACGTACGTGGGGGGGGGGACGTTCGTGGGG"
    async with viewing("search", "ACGTACGT", text, "--max-edits", 1) as user:
        await user.sees("2 hits", "5 12 + 0 8=", "23 30 + 1 4=1X3=")
        await user.press("down")
        await user.sees("||||×|||")
        await user.press("enter")
        await user.sees("score -1", "query 1 A target 23 A match")


@asynchronous
async def test_any_pair_of_the_heat_map_opens():
    async with viewing("distances", commands.write_fasta(Path("f.fa"), FAMILY)) as user:
        await user.press("v")
        await user.sees("Neighbour joining", "─ r0", "─ r3")
        await user.press("V")
        order = re.findall(r"│ \d (r\d) ", await user.sees("Distances", "4 r"))
        await user.press("home", "pageup", *["down"] * order.index("r0"))
        await user.press(*["right"] * order.index("r2"))
        await user.sees("1 r0 and r2")
        await user.press("enter")
        await user.sees("score -1", "r0 against r2")


@asynchronous
async def test_a_batch_is_browsed_a_page_at_a_time():
    reads = commands.write_fasta(Path("reads.fa"), [SOURCE[n : n + 30] for n in range(450)])
    async with viewing("align", reads, SOURCE[:500], "--mode", "infix") as user:
        await user.sees("450 alignments", "1 r0 target 30 100.0% + 1–30")
        await user.press("end")
        await user.sees("450 r449 target 30 100.0% + 450–479")
        await user.press("enter")
        await user.sees("r449 against target")
        await user.press("e", "down", "enter")
        await user.sees("Saved")
    assert json.loads(Path("align-1.json").read_text())["target"]["start"] == 449


@asynchronous
async def test_one_row_of_a_search_is_exported_with_the_e_value_that_it_has_there():
    genes = commands.write_fasta(Path("genes.fa"), [SOURCE[n : n + 40] for n in range(0, 900, 20)])
    flags = "--preset", "blastn", "--mode", "local"
    async with viewing("align", SOURCE[:30], genes, *flags) as user:
        await user.sees("45 alignments")
        await user.press("enter")
        await user.sees("query against r0")
        await user.press("e", *["down"] * 6, "enter")
        await user.sees("Saved")
    table = commands.edalign("runs", "show", 1, "-f", "blast6").out
    assert Path("align-1.m8").read_text() == table.splitlines(keepends=True)[0]


@asynchronous
async def test_the_top_alignments_are_rows():
    async with viewing("align", "ACGTT", "ACGTTGGGGACGAT", "--mode", "infix", "--top", 2) as user:
        await user.sees("1 query target 5 100.0% + 1–5", "2 query target 3 80.0% + 10–14")


@asynchronous
async def test_a_comparison_has_bars_and_opens_each_method():
    async with viewing("compare", "CCTACA", "ACCTTCCTAAACAGTCA") as user:
        await user.sees("7 methods agree", "126 ███", "● pruned", "compact 21")
        await user.press("b")
        await user.sees("126 126 ███")
        await user.press(*["down"] * 4, "enter")
        await user.sees("Sub-problems", "CCT--ACA")


@asynchronous
async def test_one_key_reproduces_the_table_on_a_stand_in(tmp_path, monkeypatch):
    # The kernels stay where they are, but the thesis's files must not be found beside them.
    from edalign.native.cache import cache_folder

    (tmp_path / "cache").mkdir()
    cache_folder().mkdir(parents=True, exist_ok=True)
    (tmp_path / "cache" / "kernels").symlink_to(cache_folder())
    monkeypatch.setenv("EDALIGN_CACHE", str(tmp_path / "cache"))
    async with using() as user:
        await user.press("t")
        await user.sees("STAND-IN DATA", "Published Stand-in", "pruned 78,589")
        await user.answer("o", "nowhere")
        await user.sees("let-60_N2.txt: cannot read it")


@asynchronous
async def test_the_thesis_files_give_the_published_figures(data):
    async with viewing("reproduce", "--data", data / "thesis") as user:
        await user.sees("pruned 78,589 78,589", "branching 4,583 4,583")


@pytest.mark.parametrize(
    "command",
    [
        ("align", "CCT{A,G}CA", "ACCTTCC{T,}AAACAGTCA", "--strand", "both"),
        ("align", "CCTACA", "ACCTTCCTAAACAGTCA", "--method", "branching"),
        ("cover", "ACGTTGCA", "ACGTTGCATTTT", "--sweep", "2:2", "--min-length", 4),
        ("cover", "AAAA", "CCCC", "--min-length", 3),
        ("search", "ACGT", "TTACGT"),
        ("distances", "f.fa", "--measure", "identity"),
    ],
    ids=lambda command: command[0],
)
@asynchronous
async def test_every_view_survives_any_size(command):
    commands.write_fasta(Path("f.fa"), FAMILY)
    store_run(*command)
    async with using() as user:
        await user.open_latest_run()
        heading = user.screen().split("\n")[1]
        for size in ((1, 1), (24, 9), (160, 48), (80, 24)):
            await user.pilot.resize_terminal(*size)
            for _ in user.app.screen._views:
                await user.press("end", "v")
        await user.sees(heading)


@pytest.fixture
def no_align_screen(monkeypatch):
    """Make `align` a kind of run that has no module of results."""
    monkeypatch.setitem(sys.modules, "edalign_tui.app.results.align", None)


@asynchronous
async def test_a_kind_without_a_screen_shows_its_text_details_and_exports(no_align_screen):
    arguments = "align", "CCTACA", "ACCTTCCTAAACAGTCA"
    text = commands.edalign(*arguments).out
    async with viewing(*arguments) as user:
        await user.sees("Result", *text.splitlines())
        await user.press("v")
        await user.sees("Command edalign align CCTACA")
        await user.answer("e", "plain.txt")
        await user.sees("Saved")
    assert Path("plain.txt").read_text() == text


@asynchronous
async def test_a_batch_of_a_kind_without_a_screen_lists_and_opens_its_rows(no_align_screen):
    async with viewing("align", commands.write_fasta(Path("f.fa"), FAMILY), "ACGTACGTAC") as user:
        await user.sees("4 rows", "Row Result", "r0", "r3")
        await user.press("end", "enter")
        await user.sees("4 rows", gone=True)
        await user.sees("Result Details", "Query: r3")


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_run_has_a_screen(kind):
    assert callable(import_module(f"edalign_tui.app.results.{module_name(kind)}").SCREEN)
