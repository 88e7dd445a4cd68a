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
    style = {}
    for codes, command, character in re.findall(r"\x1b\[([\d;]*)([HCmrLM])|(.)", output):
        if command == "H":
            y, x = map(int, codes.split(";"))
        elif command == "C":
            x += int(codes)
        elif command == "m":
            for code in re.findall(r"[34]8;5;\d+|\d+", codes):
                style = {} if code == "0" else style | {code[:2]: code}
        elif command == "r":
            top, bottom = map(int, (codes or "1;99").split(";"))
        elif command:
            shift = int(codes) * (1 if command == "L" else -1)
            inside = {place: screen.pop(place) for place in [*screen] if top <= place[0] <= bottom}
            for (row, column), cell in inside.items():
                if top <= row + shift <= bottom:
                    screen[row + shift, column] = cell
        else:
            for half in [character, ""][: 1 + (character == "漢")]:
                screen[y, x], x = (half, style), x + 1


def styled(draw, pieces, letters="ACGT─ "):
    looks = ["", "7", "1;38;5;1", "38;5;2", "38;5;1;48;5;4", "38;5;2;48;5;4"]
    texts = [(draw.choice(looks), "".join(draw.choices(letters, k=3))) for _ in range(pieces)]
    return "".join(f"\x1b[{look}m{text}\x1b[0m" if look else text for look, text in texts)


def test_sending_only_changes_leaves_the_same_screen():
    draw, copy, full, thin = random.Random(1), TerminalCopy(), {}, {}
    page, top, scrolls = [styled(draw, 8) for _ in range(40)], 0, 0
    for _ in range(300):
        if draw.random() < 0.6:
            top = min(max(top + draw.randint(-3, 3), 0), 25)
            output = "\n".join(f"\x1b[{y + 2};1H{page[top + y]}" for y in range(12))
        else:
            piece = styled(draw, 2, "ACGT─ " * 5 + "漢")
            output = f"\x1b[{draw.randint(1, 15)};{draw.randint(1, 9)}H{piece}"
        play(full, output)
        play(thin, sent := "".join(copy.changes(output)))
        scrolls += "\x1b[r" in sent
        assert thin == full
    assert scrolls > 50


def test_one_changed_letter_costs_a_few_bytes():
    copy, line = TerminalCopy(), "\x1b[1;1H\x1b[32m{}\x1b[0m"
    list(copy.changes(line.format("A" * 80)))
    sent = "".join(copy.changes(line.format("A" * 40 + "C" + "A" * 39)))
    assert sent == "\x1b[1;41H\x1b[0;32mC\x1b[0m"
