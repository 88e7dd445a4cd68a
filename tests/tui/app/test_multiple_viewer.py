from pathlib import Path

from tests.tui import commands
from tests.tui.app.driving import asynchronous, using, viewing

GENE = "ACGTTGCA" * 40
OTHER = GENE[:10] + "A" + GENE[11:200] + "--" + GENE[202:]
ROWS = [GENE, OTHER, GENE, "---" + OTHER[3:], GENE]


@asynchronous
async def test_the_viewer_jumps_between_variable_columns_and_shows_only_them():
    async with viewing("msa", commands.write_fasta(Path("a.fa"), ROWS), "--aligned") as user:
        screen = await user.sees("5 rows · 320 columns", "consensus ACGTTGCAACGT", "tree order")
        assert abs(screen.index(" r1 ") - screen.index(" r3 ")) == len(screen.split("\n")[0]) + 1
        await user.press("n")
        await user.sees("column 11/320", "consensus G in 60%")
        await user.press("n", "d")
        await user.sees("column 201/320", "···--···")
        await user.press("d", "o")
        await user.sees("consensus GAC", "r0 ··· r1 A-- r2 ··· r3 A-- r4 ···", "input order")
        await user.answer("g", "r3")
        await user.sees("row 4/5", "gap")
        await user.press("N")
        await user.sees("A, letter 8")


@asynchronous
async def test_a_file_is_viewed_and_becomes_the_target():
    commands.write_fasta(Path("a.fa"), ROWS)
    async with using() as user:
        await user.press("2")
        await user.sees("Nothing is loaded yet")
        await user.answer("o", "a.fa")
        await user.sees("r4")
        await user.press("m")
        await user.sees("conservation")
        await user.press("b")
        await user.sees("msa-1 is the target")
        assert user.app.inputs[1].groups == 3
