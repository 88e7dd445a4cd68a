"""How long a user waits, for whole processes."""

import os
import pty
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import perf_counter

from benchmarks.harness import Data, Row, agree, race, slowdown, target

EDALIGN = str(Path(sys.executable).with_name("edalign"))
SMALL_PAIR = [EDALIGN, "align", "GCGTGG", "ACG{CC,T,}GG"]
_EMPTY_APP = """
from textual.app import App
from textual.widgets import Label
class Empty(App):
    def compose(self):
        yield Label("Sequences")
Empty().run()
"""


@contextmanager
def _own_history() -> Iterator[dict[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        yield os.environ | {"EDALIGN_DB": f"{folder}/history.db", "TERM": "xterm-256color"}


def _run(command: list[str], environment: dict[str, str]) -> str:
    """Return what the command wrote to standard error."""
    done = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    return done.stderr


def _first_frame(command: list[str], environment: dict[str, str]) -> None:
    """Start a program on a terminal, and end it once it has drawn the word `Sequences`."""
    screen, device = pty.openpty()
    with subprocess.Popen(
        command, env=environment, stdin=device, stdout=device, stderr=device
    ) as app:
        os.close(device)
        drawn = b""
        while b"Sequences" not in drawn:
            drawn += os.read(screen, 65536)
        app.kill()
    os.close(screen)


@target("U1")
def light_commands(_: Data) -> Iterator[Row]:
    with _own_history() as environment:
        _run(SMALL_PAIR, environment)
        for arguments in (["--help"], ["runs", "list"]):
            imports = _run([EDALIGN, *arguments], environment | {"PYTHONPROFILEIMPORTTIME": "1"})
            agree(" numba\n" in imports, False)
        ours, empty = race(
            {
                "edalign": lambda: _first_frame([EDALIGN], environment),
                "an empty app": lambda: _first_frame(
                    [sys.executable, "-c", _EMPTY_APP], environment
                ),
            }
        )
    yield slowdown("First frame", ours, empty, 2)


@target("U2")
def warm_start(_: Data) -> Iterator[Row]:
    imports = [sys.executable, "-c", "import numba, sqlmodel"]
    with _own_history() as environment:
        ours, base = race(
            {
                "edalign": lambda: _run(SMALL_PAIR, environment),
                "importing numba and sqlmodel": lambda: _run(imports, environment),
            }
        )
    yield slowdown("Warm `align` of a small pair", ours, base, 2)


@target("U3")
def cold_start(_: Data) -> Iterator[Row]:
    with _own_history() as environment, tempfile.TemporaryDirectory() as cache:
        start = perf_counter()
        notice = _run(SMALL_PAIR, environment | {"EDALIGN_CACHE": cache})
        seconds = perf_counter() - start
    agree("compiling" in notice, True)
    yield Row("First ever `align`", "whole process, with compiling", seconds, "s", at_most=15)
