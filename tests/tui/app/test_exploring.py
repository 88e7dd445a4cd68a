"""Sorting and filtering results, going from a row to its letters, and what is remembered."""

import re
from pathlib import Path

import pytest

from edalign import Record
from edalign.core.records.alphabets import reverse_complement
from edalign.core.records.coerce import as_record
from edalign.dp.options import AlignOptions
from edalign.tasks.studies.tree_growth import grow_tree
from edalign.tasks.studies.tree_outline import TreeOutliner
from edalign_tui.app.drawing.plot import PlotAxis
from edalign_tui.app.services.launching import reproduction_job
from tests.tui.app.driving import asynchronous, using, viewing
from tests.tui.app.test_launch import choose_files
from tests.tui.commands import dna, write_fasta


@asynchronous
async def test_reads_are_sorted_and_filtered_across_pages():
    target = dna(400)
    write_fasta(Path("reads.fa"), [target[: 5 + n * 37 % 250] for n in range(250)])
    async with viewing("align", "reads.fa", target) as user:
        await user.click_on("Score")
        await user.sees("Score↑")
        await user.press("s", "enter")
        screen = await user.sees("Score↓", "28 r27 target 254", "target 245")
        assert re.findall(r"target +(\d+)", screen)[:3] == ["254", "253", "252"]
        await user.answer("/", "points>3")
        await user.sees("there is no column 'points'")
        await user.replace("score >= 9 score<12")
        await user.press("enter")
        await user.sees("3 of 250", "target 11", "target 9")
        await user.press("enter")
        await user.sees("score 11")


@asynchronous
async def test_a_segment_opens_as_its_letters_and_the_plot_zooms_on_both_axes():
    source = dna(40_000)
    write_fasta(Path("s.fa"), [source], "source")
    target = source[:500] + "N" * 50 + reverse_complement(source[30_000:30_200])
    async with viewing("cover", "s.fa", target, "--min-length", 30) as user:
        await user.answer("/", "strand=-")
        await user.sees("1 of 2")
        await user.press(*"+++++")
        await user.sees("30,220┤", "30,180┤")
        await user.press("enter")
        await user.sees("query 30,200", "target 551", "reverse strand", target[550:590])


def test_ticks_differ_however_far_a_plot_is_zoomed():
    for span in 40, 700, 9000, 40_000:
        axis = PlotAxis("", 313_000, 313_000 + span)
        assert len({axis.label(step / 4) for step in range(5)}) == 5


@asynchronous
async def test_a_variant_leads_to_its_column_which_is_marked_as_an_alternative():
    reference = dna(600)
    other = {"A": "C"}.get(reference[449], "A")
    Path("ref.fa").write_text(f">chr1\n{reference}\n")
    header = "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n"
    Path("v.vcf").write_text(f"{header}chr1\t450\trs1\t{reference[449]}\t{other}\t.\t.\t.\n")
    query = reference[:449] + other + reference[450:]
    async with viewing("align", query, "ref.fa", "--vcf", "v.vcf") as user:
        await user.click_on("Variants")
        await user.press("enter")
        await user.sees(f"target 450 {other}", f"└ALT, or {reference[449]}")


@asynchronous
async def test_similar_residues_have_their_own_mark_and_a_range_is_copied():
    pair = "MKLLEFQPW", "MKILEFDGW"
    async with viewing("align", *pair, "--preset", "blastp", "--mode", "global") as user:
        await user.sees("||+|||××|")  # BLOSUM62 gives L/I 2, Q/D 0 and P/G -2.
        await user.press("right", "space", "right", "right", "r", "c")
        await user.sees("3 columns sent")
        assert user.app.clipboard == ">query:2-4\nKLL\n>target:2-4\nKIL\n"
        segments = [one for strip in user.app.screen._compositor.render_strips() for one in strip]
        colours = {one.text: one.style.color for one in segments if one.text in ("M", "E", "W")}
        assert colours["M"] == colours["W"] != colours["E"]


@pytest.mark.parametrize("mode", ["global", "semiglobal", "local"])
@pytest.mark.parametrize("target", [dna(30, 2), "ACG{TT,C,}GATTACA{A,GG}"])
def test_the_outline_of_a_tree_has_the_edges_of_the_whole_tree(mode, target):
    pair = Record("q", dna(25, 1)), as_record(target, "t")
    options = AlignOptions(method="pruned", mode=mode)
    outliner, snapshots = TreeOutliner(*pair, options), grow_tree(*pair, options).snapshots
    for snapshot in [*snapshots, snapshots[3]]:
        nodes = snapshot.nodes
        edges = [(nodes[one.parent], one) for one in nodes if one.parent is not None]
        assert sorted(outliner.after(snapshot.row).pieces.tolist()) == sorted(
            [upper.column, upper.row, lower.column, lower.row] for upper, lower in edges
        )


@asynchronous
async def test_the_tree_of_a_large_pair_is_watched_row_by_row():
    async with viewing("align", dna(500), dna(600)) as user:
        await user.click_on("Tree")
        await user.sees("Row 300 of 600")
        await user.press("down", "down", "up")
        await user.sees("Row 301 of 600")
        await user.press("end", "pageup", "space")
        await user.sees("Row 600 of 600", "the alignment")


@asynchronous
async def test_the_form_its_inputs_and_the_folder_are_remembered():
    Path("data").mkdir()
    write_fasta(Path("data/far.fa"), ["ACGT"])
    write_fasta(Path("near.fa"), ["AGT"])
    async with using() as user:
        await choose_files(user, "near.fa")
        await user.answer("o", "data/far.fa")
        await user.press("right")
        await user.sees("near.fa data/far.fa --mode global")
    async with using() as user:
        await user.press("3")
        await user.sees("near.fa data/far.fa --mode global")
        await user.press("o", "enter")
        await user.sees("Choose a file", "far.fa 9 B")
        await user.press("escape", "escape", "ctrl+n")
        await user.sees("--mode global", gone=True)


def test_the_let_60_folder_is_remembered(data):
    folder = next(data.rglob("let-60_N2.txt")).parent
    assert not reproduction_job(None, pytest.fail).inputs
    reproduction_job(str(folder), pytest.fail)
    assert reproduction_job(None, pytest.fail).inputs["data"].count == 2


@asynchronous
async def test_escape_asks_before_it_discards_a_long_paste():
    async with using() as user:
        await user.press("2", "t")
        await user.paste(dna(300))
        await user.press("escape")
        await user.sees("Discard these 300 characters?")
        await user.press("n")
        await user.sees("300 letters")
        await user.press("escape", "y")
        await user.sees("Type or paste ─", gone=True)
