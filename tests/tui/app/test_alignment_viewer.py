from pathlib import Path

from edalign_tui.app.drawing.wrapping import WrappedAlignment
from tests.tui import commands
from tests.tui.app.driving import asynchronous, viewing
from tests.tui.app.test_sequences import VCF

FIGURE_3_6 = "CCTACA", "ACCTTCCTAAACAGTCA"


@asynchronous
async def test_the_cursor_goes_to_differences_positions_and_letters():
    target = commands.dna(400)
    query = target[:100] + "TTTTT" + target[100:300] + "N" + target[301:390] + "GC" + target[392:]
    async with viewing("align", query, target, "--preset", "blastn", "--ties", "left") as user:
        await user.sees(f"query 1 {target[:60]}", "10╷ 20╷", "|" * 60)
        await user.press("n")
        await user.sees("target – insertion difference 1 of")
        await user.press("p")
        await user.sees("mismatch", "×")
        await user.answer("g", "q306")
        await user.sees(f"query 306 N target 301 {target[300]} match", "|:|")
        await user.answer("g", "401")
        await user.sees("the target is aligned from 1 to 400")
        await user.press("escape")
        await user.answer("/", target[94:110].lower())
        await user.sees(f"target 95 {target[94]}", "found 1 of 1")
        await user.pilot.click("#overview", offset=(39, 0))
        await user.sees("query 203 ")


@asynchronous
async def test_alternatives_show_on_both_sides():
    async with viewing("align", "ACGT{A,CC}GTTGCATG", "ACGTCCGTTG{T,,GG}CATG") as user:
        await user.sees("┌or A", "└ε or T,GG")
        await user.press("a")
        await user.sees("query group 1: took CC, not A")
        await user.press("a")
        await user.sees("target group 1: took ε, not T, GG")


@asynchronous
async def test_a_vcf_target_lists_its_variants_and_exports_sam_on_the_reference():
    Path("ref.fa").write_text(">chr\nCCGTACGTTGCA\n")
    Path("calls.vcf").write_text(VCF)
    async with viewing("align", "GTGCGTT", "ref.fa", "--vcf", "calls.vcf") as user:
        await user.sees("target group 1", gone=True)
        await user.press("a")
        await user.sees("took G, not A chr:5:A>G")
        await user.click_on("Variants")
        await user.sees("chr 5 A G rs1")
        await user.press("e")
        await user.click_on("sam ")
        await user.sees("align-1.sam")
        await user.press("enter")
        await user.sees("Saved")
    assert "\tchr\t3\t" in Path("align-1.sam").read_text()


@asynchronous
async def test_any_view_exports_as_text_and_a_file_is_replaced_only_when_asked_twice():
    Path("view.txt").write_text("mine")
    async with viewing("align", *FIGURE_3_6, "--method", "branching") as user:
        await user.press("v", "e")
        await user.click_on("this view, as text")
        await user.press("tab")
        await user.replace("nowhere/view.txt")
        await user.press("enter")
        await user.sees("there is no folder")
        await user.replace("view.txt")
        await user.press("enter")
        await user.sees("view.txt exists")
        assert Path("view.txt").read_text() == "mine"
        await user.press("enter")
        await user.sees("Saved")
    assert "6×8" in Path("view.txt").read_text()


@asynchronous
async def test_a_sub_problem_shows_its_part_and_runs_again_with_another_method():
    async with viewing("align", *FIGURE_3_6, "--method", "branching") as user:
        await user.press("v")
        await user.sees("3, of which 2 trivial", "1–6 6–13 6×8 48", "CCT--ACA", "═╗")
        await user.press("up")
        await user.sees("An overhang")
        await user.press("down", "enter")
        await user.sees("query 1 C target 6 C match")
        await user.press("v", "m")
        await user.click_on("linear", times=2)
        await user.sees("query:1-6 against target:6-13", "target 1 CCTAAACA")
        await user.press("V")
        await user.sees("Method linear", "Mode global")


@asynchronous
async def test_the_tree_grows_to_the_sizes_of_the_thesis_under_each_method():
    async with viewing("align", *FIGURE_3_6) as user:
        await user.click_on("Tree")
        await user.sees("‹ pruned ›", "Row 1 of 17")
        await user.press("down")
        await user.sees("Row 2 of 17")
        await user.press("end")
        for method, nodes in {"pruned": 44, "compact": 21, "branching": 14}.items():
            await user.sees(f"‹ {method} ›", f"Nodes {nodes} of 126 cells")
            await user.press("right")


@asynchronous
async def test_an_empty_overlap_is_explained():
    async with viewing("align", "AAAA", "CCCC") as user:
        await user.sees("score 0", "The empty overlap wins")


@asynchronous
async def test_only_the_lines_in_sight_of_a_long_alignment_are_drawn(monkeypatch):
    drawn, line = set(), WrappedAlignment.line
    monkeypatch.setattr(
        WrappedAlignment, "line", lambda self, *at: drawn.add(at) or line(self, *at)
    )
    genome = commands.write_fasta(Path("genome.fa"), [letters := commands.dna(30_000)])
    async with viewing("align", genome, genome) as user:
        await user.press("pagedown", "end")
        await user.sees(f"query 30,000 {letters[-1]}", letters[-20:])
    assert len(drawn) < 4 * 24
