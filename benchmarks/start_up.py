"""How long a user waits for a command to start, and for the history to be listed."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path
from time import perf_counter

from sqlalchemy import insert

from benchmarks.harness import Data, Measurement, agree, race, slowdown
from benchmarks.processes import on_terminal
from edalign_storage.runs import DONE, Run
from edalign_storage.store import Store
from edalign_storage.tables import RunTable, to_columns

EDALIGN = str(Path(sys.executable).with_name("edalign"))
SMALL_PAIR = [EDALIGN, "align", "GCGTGG", "ACG{CC,T,}GG"]
RUNS = 10_000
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
    with on_terminal(command, environment) as screen:
        drawn = b""
        while b"Sequences" not in drawn:
            drawn += os.read(screen, 65536)


def light_commands(_: Data) -> Iterator[Measurement]:
    with _own_history() as environment:
        _run(SMALL_PAIR, environment)
        for arguments in (["--help"], ["runs", "list"]):
            imports = _run([EDALIGN, *arguments], environment | {"PYTHONPROFILEIMPORTTIME": "1"})
            agree(" numba\n" in imports, False)
        app, empty = race(
            {
                "edalign": lambda: _first_frame([EDALIGN], environment),
                "an empty app": lambda: _first_frame(
                    [sys.executable, "-c", _EMPTY_APP], environment
                ),
            }
        )
    yield slowdown("First frame of the app", app, empty)


def warm_start(_: Data) -> Iterator[Measurement]:
    imports = [sys.executable, "-c", "import numba, sqlmodel"]
    with _own_history() as environment:
        aligning, base = race(
            {
                "edalign": lambda: _run(SMALL_PAIR, environment),
                "importing numba and sqlmodel": lambda: _run(imports, environment),
            }
        )
    yield slowdown("Warm `align` of a small pair", aligning, base)


def cold_start(_: Data) -> Iterator[Measurement]:
    with _own_history() as environment, tempfile.TemporaryDirectory() as cache:
        start = perf_counter()
        notice = _run(SMALL_PAIR, environment | {"EDALIGN_CACHE": cache})
        seconds = perf_counter() - start
    agree("compiling" in notice, True)
    yield Measurement("First ever `align`", f"whole process, with compiling, {seconds:.1f} s")


def a_long_history(_: Data) -> Iterator[Measurement]:
    run = Run(None, datetime.now(UTC), "align", DONE, inputs="query vs target", seconds=0.1)
    with tempfile.TemporaryDirectory() as scratch:
        store = Store(Path(scratch, "history.db"))
        with store.database.transaction(write=True) as session:
            session.connection().execute(insert(RunTable), [to_columns(run, "")] * RUNS)
        [listing] = race({"listing": store.runs})
    agree(len(listing.result), RUNS)
    yield Measurement(f"List {RUNS:,} runs", str(listing))


BENCHMARKS = (light_commands, warm_start, cold_start, a_long_history)
