from tests.tui.app.driving import asynchronous, viewing
from tests.tui.cli.test_circular import AROUND, VARIANTS, circle_files  # noqa: F401


@asynchronous
async def test_the_viewer_counts_from_one_again_after_the_origin():
    flags = "--vcf", "v.vcf", "--circular", "--preset", "blastn"
    async with viewing("align", AROUND[10], "circle.fa", *flags) as user:
        await user.sees("target 1,451")
        await user.answer("g", "5")
        await user.sees(f"target 5 {VARIANTS[0][2]} (p:5) match", "target group 1: took")
        await user.answer("g", "700")
        await user.sees("the target is aligned from 1451 to 54")


@asynchronous
async def test_the_pile_up_shows_a_read_on_both_sides_of_the_origin():
    async with viewing("map", AROUND[10], "circle.fa", "--vcf", "v.vcf", "--circular") as user:
        await user.sees("1 of 1 read mapped")
        await user.press("v")
        await user.sees("..----..")
        await user.answer("g", "1")
        await user.sees(f"....{VARIANTS[0][2]}{'.' * 49} ")
