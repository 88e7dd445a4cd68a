from tests.tui.app.driving import asynchronous, viewing
from tests.tui.cli.test_differences import SANGER, write_clone


@asynchronous
async def test_each_difference_of_an_alignment_can_be_jumped_to():
    pair = "GATTACAGGCTAACCGTAGCTTCGG", "GATTACAGGCTTTTAACCGTAGCATCGG"
    async with viewing("align", *pair, "--preset", "blastn") as user:
        await user.press("d")
        await user.sees("2 differences", "10 CTTT C deletion of 3", "24 A T", "Read: all 28")
        await user.press("down", "enter")
        await user.sees("query 21 T target 24 A mismatch")
        await user.press("d", "up", "enter")
        await user.sees("query – target", "deletion difference 1 of 2")


@asynchronous
async def test_a_stored_clone_lists_features_and_opens_the_best_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_clone()
    async with viewing("align", "f.fq", "r.fq", "map.gb", *SANGER) as user:
        await user.press("d")
        await user.sees("8 low", "50 tag D7G missense 2 0", "Not read: 1-20, 181-200.")
        await user.press("down", "enter")
        await user.sees("r against p", "target 80 A mismatch")
