"""The screens of a total and of a circle."""

from pathlib import Path

from tests.tui.app.driving import asynchronous, viewing
from tests.tui.commands import dna, write_fasta

SOURCE = dna(900)


@asynchronous
async def test_a_total_leads_from_a_record_to_the_letters_of_its_segment():
    write_fasta(Path("draft.fa"), [SOURCE[:300], "N" * 50, "N" * 50 + SOURCE[700:800]], "contig")
    async with viewing("cover", SOURCE, "draft.fa", "--total") as user:
        await user.sees("80.0% covered", "2 segments", "3 records")
        await user.press("v")
        await user.sees("contig1 1 50 50", "contig2 1 50 50")
        await user.press("v")
        await user.sees("contig2 150 66.7% 1")
        await user.press("down", "enter")
        await user.sees("No segment covers this record")
        await user.press("down", "enter")
        await user.sees("▲")
        await user.press("enter")
        await user.sees("query 701", "target 51", SOURCE[700:740])


@asynchronous
async def test_a_segment_across_the_origin_is_one_row_and_is_marked_at_both_ends():
    circle = SOURCE[20:200] + "N" * 100 + SOURCE[:20]
    async with viewing("cover", SOURCE, circle, "--circular") as user:
        screen = await user.sees("1 segment", "281 180 200 + 1", "▲")
        assert [len(line.split()) for line in screen.splitlines() if "▲" in line] == [2]
        await user.press("enter")
        await user.sees("target 281", SOURCE[:40])
        await user.press("end")
        await user.sees(f"query 200 {SOURCE[199]} target 180 {SOURCE[199]}")
