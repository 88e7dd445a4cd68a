import asyncio
import os
import subprocess
import sys
import threading
from pathlib import Path

from textual import events

from edalign_tui.app.application import EdalignApp
from edalign_tui.app.services import launching
from tests.tui.app.driving import asynchronous, using, viewing

FIRST_FRAME = """
import sys
from edalign_tui.app.application import EdalignApp

def report(app):
    app.exit([name for name in ("numba", "numpy", "sqlmodel") if name in sys.modules])

EdalignApp.on_ready = report
print(EdalignApp().run(headless=True))
"""


def test_the_first_frame_imports_nothing_heavy():
    assert subprocess.check_output([sys.executable, "-c", FIRST_FRAME], text=True) == "[]\n"


@asynchronous
async def test_help_lists_the_keys_of_the_screen_in_front():
    async with viewing("align", "ACGTT", "AC{G,C}TT", size=(100, 50)) as user:
        await user.press("f1")
        await user.sees("n Next difference", "a Next group of alternatives", "5 f5 Go to History")
        await user.press("escape", "escape", "f1")
        assert "Next difference" not in await user.sees("c Compare the marked runs")


@asynchronous
async def test_the_palette_runs_the_commands_of_the_screen_behind_it():
    async with using() as user:
        await user.press("2")
        await user.sees("Nothing is loaded yet")
        await user.press("ctrl+p")
        assert "Remove the entry" not in await user.sees("Type or paste sequences")
        await user.paste("paste")
        await user.sees("Open a file", gone=True)
        await user.sees("Type or paste sequences")
        await user.press("enter")
        await user.sees("Letters, FASTA")


@asynchronous
async def test_empty_screens_say_what_to_do_and_the_mouse_moves_between_them():
    async with using() as user:
        for tab, advice in {
            "Sequences": "Press o to open",
            "3 Run": "Choose the query first",
            "Queue": "Press 3 to set up a run",
            "History": "Press 1 to try an example",
        }.items():
            await user.click_on(tab)
            await user.sees(advice)


@asynchronous
async def test_keys_that_outrun_the_screen_do_no_harm():
    async with viewing("align", "ACGT", "AGT") as user:
        for key in [*["escape", "enter", "v", "ctrl+p", "escape", "escape"] * 4, "5"]:
            user.app.post_message(events.Key(key, None))
            await asyncio.sleep(0.01)
        await user.press("escape", "escape", "f5")
        await user.sees("by run ↓", "query vs target")


@asynchronous
async def test_a_result_does_not_open_over_a_section_chosen_while_its_job_was_made(monkeypatch):
    left, make_job = threading.Event(), launching.example_job
    monkeypatch.setattr(launching, "example_job", lambda *given: left.wait(60) and make_job(*given))
    async with using() as user:
        await user.press("enter", "f4")
        await user.sees("Press 3 to set up a run")
        left.set()
        assert "identity" not in await user.sees("Press 4 to open it")


@asynchronous
async def test_a_chosen_theme_is_kept():
    async with using() as user:
        assert user.app.theme == "edalign-dark"
        await user.press("ctrl+t")
        await user.sees("Search for themes")
        await user.paste("edalign-light")
        await user.sees("dracula", gone=True)
        await user.sees("edalign-light")
        await user.press("down", "enter")
        await user.sees("Search for themes", gone=True)
        await user.app.workers.wait_for_complete()
    assert EdalignApp().theme == "edalign-light"


@asynchronous
async def test_with_no_color_the_cursor_still_shows(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with using() as user:
        segments = [s for strip in user.app.screen._compositor.render_strips() for s in strip]
        colours = {c for s in segments if s.style for c in (s.style.color, s.style.bgcolor) if c}
        assert all(colour.is_default for colour in colours)
        assert any("A similar pair" in s.text and s.style.reverse for s in segments)


@asynchronous
async def test_a_damaged_history_is_left_alone_and_results_still_come():
    db = Path(os.environ["EDALIGN_DB"])
    db.write_text(damage := "not a database, but somebody's notes\n" * 40)
    async with using() as user:
        await user.press("enter")
        await user.sees("will not be here next time")
        await user.sees("mutant against original")
        await user.press("5")
        await user.sees("0 runs", "damaged")
    assert db.read_text() == damage
