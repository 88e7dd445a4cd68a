import random
import re
from pathlib import Path

from textual import events
from textual.keys import _character_to_key

from edalign_storage.store import Store
from edalign_tui.app.drawing.terminal import TerminalCopy
from tests.tui import commands
from tests.tui.app.driving import asynchronous, using


def burst(user, *parts):
    """Send keys with no pause. A name is in a list, and a text is typed."""
    for part in parts:
        for key in part:
            named = isinstance(part, list)
            name = key if named else _character_to_key(key)
            user.app.post_message(events.Key(name, None if named else key))


@asynchronous
async def test_keys_that_arrive_together_choose_the_example_that_they_move_to():
    async with using() as user:
        burst(user, ["down", "down", "down", "enter"])
        await user.sees("Details")
    assert Store().run(1).method == "pruned"


@asynchronous
async def test_a_whole_form_can_be_typed_ahead():
    Path("query.fa").write_text(">first\nGCGTGG\n")
    Path("target.fa").write_text(">second\nACGTGG\n")
    async with using() as user:
        burst(user, "ooquery.fa", ["enter"], "otarget.fa", ["enter", "right", "ctrl+r"])
        await user.sees("first against second", "score 4")
    assert Store().run(1).command.startswith("edalign align query.fa target.fa --mode global")


@asynchronous
async def test_a_later_app_shows_the_progress_of_a_run_and_cancels_it():
    files = [commands.write_fasta(Path(f"{n}.fa"), [commands.dna(900_000, n)]) for n in (1, 2)]
    assert commands.edalign("align", *files, "--detach").out == "1\n"
    async with using() as user:
        await user.sees("F8 cancels")
        await user.press("q")
    async with using() as user:
        await user.press("4")
        await user.sees("running", "%")
        await user.press("5")
        await user.sees("$ edalign")
        await user.press("d", "y")
        await user.sees("cancel it first")
        await user.press("f8")
        await user.sees("was cancelled")
    assert Store().run(1).status == "cancelled"


def play(screen, output):
    """Do as a terminal does."""
    y = x = 0
    style = ""
    for codes, command, character in re.findall(r"\x1b\[([\d;]*)([HCm])|(.)", output):
        if command == "H":
            y, x = map(int, codes.split(";"))
        elif command == "C":
            x += int(codes)
        elif command == "m":
            style = "" if codes == "0" else codes[2:] if codes[:2] == "0;" else style + codes
        else:
            screen[y, x], x = (character, style), x + 1
            if character == "漢":
                screen[y, x], x = ("", style), x + 1


def test_sending_only_changes_leaves_the_same_screen():
    draw, copy, full, thin = random.Random(1), TerminalCopy(), {}, {}
    for _ in range(500):
        output = ""
        for _ in range(draw.randint(1, 3)):
            output += f"\x1b[{draw.randint(1, 3)};{draw.randint(1, 9)}H"
            for _ in range(3):
                text = "".join(draw.choices("A─ 漢", [40, 10, 10, 1], k=draw.randint(1, 6)))
                output += draw.choice([text, f"\x1b[1;31m{text}\x1b[0m", f"\x1b[7m{text}\x1b[0m"])
        play(full, output)
        play(thin, "".join(copy.changes(output)))
        assert thin == full


def test_one_changed_letter_costs_a_few_bytes():
    copy, line = TerminalCopy(), "\x1b[1;1H\x1b[32m{}\x1b[0m"
    list(copy.changes(line.format("A" * 80)))
    sent = "".join(copy.changes(line.format("A" * 40 + "C" + "A" * 39)))
    assert sent == "\x1b[1;41H\x1b[0;32mC\x1b[0m"
