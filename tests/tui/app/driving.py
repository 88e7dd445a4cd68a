"""Drive the app as a user does, and read its screen."""

import asyncio
import functools
import time
from contextlib import asynccontextmanager

from textual import events
from textual.keys import key_to_character

from edalign_tui.app.application import EdalignApp
from tests.tui import commands

PATIENCE = commands.PATIENCE


def asynchronous(test):
    @functools.wraps(test)
    def run(*args, **kwargs):
        asyncio.run(test(*args, **kwargs))

    return run


def store_run(*arguments):
    """Put a run in the history, as the command line does."""
    finished = commands.edalign(*arguments)
    assert finished.status == 0, finished.err


class User:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    def screen(self):
        """Return the text on the screen, followed by that of the notices."""
        strips = self.app.screen._compositor.render_strips()
        notices = [f"{note.title} {note.message}" for note in self.app._notifications]
        return "\n".join([*(strip.text for strip in strips), *notices])

    async def settle(self):
        # The pilot's own waits sleep until the process is idle, which makes every key slow.
        await self.pilot.pause(0)
        while self.app.has_keys_waiting:
            await asyncio.sleep(0.002)
        for _ in range(2):
            await self.pilot.pause(0)

    async def sees(self, *texts, gone=False):
        """Wait for all of `texts` to be on the screen, however they are spaced, and return it."""
        deadline = time.monotonic() + PATIENCE
        while True:
            await self.pilot.pause(0.005)
            screen = self.screen()
            assert "an unexpected" not in screen, screen
            words = " ".join(screen.split())
            if all((" ".join(text.split()) in words) != gone for text in texts):
                return screen
            assert time.monotonic() < deadline, f"waited for {texts} on\n{screen}"

    async def press(self, *keys):
        for key in keys:
            key = {"/": "slash", "+": "plus", "-": "minus"}.get(key, key)
            self.app.post_message(events.Key(key, key_to_character(key)))
            await self.settle()

    async def paste(self, text):
        self.app.post_message(events.Paste(text))
        await self.settle()

    async def replace(self, text):
        """Replace the line that has the focus."""
        await self.press("end", "ctrl+u")
        await self.paste(text)

    async def answer(self, key, text):
        """Open a dialog with a key, and fill in its first line."""
        await self.press(key)
        await self.sees("Cancel (esc)")
        await self.replace(text)
        await self.press("enter")

    async def go_to_field(self, name):
        for _ in range(30):
            if self.app.focused and self.app.focused.id == name:
                return
            await self.press("down")
        raise AssertionError(f"no field {name} on\n{self.screen()}")

    async def click_on(self, text, times=1):
        lines = (await self.sees(text)).split("\n")
        y = next(y for y, line in enumerate(lines) if text in line)
        await self.pilot.click(offset=(lines[y].index(text), y), times=times)

    async def open_latest_run(self):
        await self.press("5")
        await self.sees("$ edalign")
        await self.press("enter")
        await self.sees("Details")


@asynccontextmanager
async def using(db=None, size=(80, 24), **options):
    async with EdalignApp(db).run_test(size=size, **options) as pilot:
        user = User(pilot)
        await user.sees("Press Enter to try one")
        yield user


@asynccontextmanager
async def viewing(*arguments, **options):
    """Run a command, and open its result from the history."""
    store_run(*arguments)
    async with using(**options) as user:
        await user.open_latest_run()
        yield user
