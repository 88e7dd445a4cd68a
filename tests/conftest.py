import os
import signal
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

import pytest

from edalign_storage.owners import is_alive, this_process

DATA = Path(os.environ.get("EDALIGN_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")


@pytest.fixture(scope="session")
def data():
    """The folder of public sequence files, which is not part of the repository."""
    if not DATA.is_dir():
        pytest.skip("the public sequence files are missing; set EDALIGN_TEST_DATA to their folder")
    return DATA


@pytest.fixture(autouse=True)
def private_history(tmp_path, monkeypatch):
    """Keep every test out of the user's own history, and let no worker outlive it."""
    monkeypatch.setenv("EDALIGN_DB", str(tmp_path / "history.db"))
    yield
    for history in tmp_path.rglob("*.db"):
        for pid in workers_of(history) if history.is_file() else ():
            with suppress(ProcessLookupError):
                os.killpg(pid, signal.SIGKILL)


def workers_of(history):
    with suppress(sqlite3.Error), closing(sqlite3.connect(history, timeout=2)) as connection:
        posts = connection.execute("SELECT owner, heartbeat FROM worker").fetchall()
        here = this_process().partition("/")[0].partition(":")[0]
        alive = [owner for owner, beat in posts if owner.startswith(here) and is_alive(owner, beat)]
        return [int(owner.partition(":")[2]) for owner in alive if owner != this_process()]
    return []
