import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from edalign_storage import owners
from edalign_storage.owners import is_alive, this_process
from tests.storage.samples import save

pytestmark = pytest.mark.skipif(not Path("/proc/self/stat").exists(), reason="there is no /proc")

HOST = this_process().partition("/")[0]
LONG_AGO = 0.0


@pytest.fixture
def child():
    """A live process, and how it names itself."""
    program = "from edalign_storage.owners import *; print(this_process(), flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], text=True, **pipes) as process:
        yield process, process.stdout.readline().strip()
        process.kill()


def test_a_process_is_alive_however_silent_until_it_ends(child):
    process, owner = child
    assert is_alive(owner, LONG_AGO)
    process.kill()
    os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
    assert not is_alive(owner, time.time())  # It is a zombie, as in a container with no init.
    process.wait()
    assert not is_alive(owner, time.time())


def test_a_run_whose_process_id_was_reused_is_killed_and_can_go_on(store, child, monkeypatch):
    reused = f"{child[1].partition(':')[0]}:{os.getpid()}"
    with monkeypatch.context() as patch:
        patch.setattr("edalign_storage.recorder.this_process", lambda: reused)
        run_id = save(store, status="running")
    assert store.run(run_id).status == store.runs()[0].status == "killed"
    (run := store.run(run_id)).status = "running"
    store.recorder(run, pytest.fail).save()
    assert store.run(run_id).status == "running"


def test_an_owner_of_the_first_release_must_be_older_than_its_last_write(child):
    owner = f"{HOST}:{child[0].pid}"
    assert is_alive(owner, time.time())
    assert not is_alive(owner, time.time() - 300)


def test_without_proc_a_live_process_id_counts_until_it_falls_silent(monkeypatch, tmp_path):
    monkeypatch.setattr(owners, "_PROC", tmp_path)
    assert this_process() == f"{HOST}:{os.getpid()}"
    assert is_alive(this_process(), time.time() - 300)
    assert not is_alive(this_process(), LONG_AGO)


@pytest.mark.parametrize("pid", ["", "x", "9" * 30])
def test_a_damaged_owner_is_not_alive(pid):
    assert not is_alive(f"{HOST}:{pid}", time.time())
