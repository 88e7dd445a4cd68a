from tests.tui.app.driving import asynchronous, viewing
from tests.tui.cli.test_map import SNP, sample  # noqa: F401


@asynchronous
async def test_a_run_of_map_shows_its_depth_pile_up_alleles_and_reads():
    async with viewing("map", "1.fq", "ref.fa", "--vcf", "v.vcf") as user:
        await user.sees("1,120 of 1,120 reads mapped", "Depth", "Below the floor 0")
        await user.press("v", "n")
        screen = await user.sees("chr:1,000", f"..{SNP[2]}..", f",,{SNP[2]},,")
        assert "a known allele" in screen
        await user.answer("g", "chr:2003")
        await user.sees("chr:2,003", "------")
        await user.press("v")
        await user.sees("Alt reads", "100.0%")
        await user.press("end", "enter")
        await user.sees("chr:3,000", ".+.")
        await user.press("r")
        await user.sees("p0/1", "100=")
        await user.press("enter")
        await user.sees("p0/1 against chr")
