from tests.tui.app.driving import asynchronous, viewing
from tests.tui.cli.test_sites import OVER_VARIANTS, site_files  # noqa: F401


@asynchronous
async def test_the_hits_of_a_guide_show_their_pam_and_their_alleles(site_files):  # noqa: F811
    async with viewing("search", *OVER_VARIANTS, "--circular") as user:
        await user.sees("3 hits", "3' PAM NGG", "113 12 + 0 CGG 20= breaks: r0:2:C>CA")
        await user.press("down", "down")
        await user.sees("81 100 + 0 AGG 20= makes: r0:103:T>G")
        await user.press("up", "up", "enter")
        await user.sees("query 1 G target 113 G (r0:113) match")


@asynchronous
async def test_the_hits_of_a_stored_pattern_show_their_letters():
    async with viewing("search", "C-x(2,4)-[CH]", "MKLCAACDEHLLW") as user:
        await user.sees("2 hits", "4 7 + 0 CAAC", "7 10 + 0 CDEH")
