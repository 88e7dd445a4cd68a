"""The queue, with real workers. The `private_history` fixture ends any that are left."""

import os
import pty
import select
import shutil
import signal
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import pytest

from edalign import Record
from edalign_storage.errors import StoreBusyError
from edalign_storage.owners import this_process
from edalign_storage.queue import StoredQueue
from edalign_storage.recorder import Recorder
from edalign_storage.store import Store
from edalign_tui.jobs import worker
from edalign_tui.jobs.job import Input, Job
from edalign_tui.jobs.kinds import KINDS
from edalign_tui.jobs.queue import JobQueue
from tests.conftest import workers_of
from tests.tui.commands import (
    COMMAND,
    dna,
    edalign,
    essence,
    finish,
    started,
    wait_until,
    write_fasta,
)
from tests.tui.jobs.test_old_history import FIXTURE, RUNS

PAIR = "CCTACA", "ACCTTCCTAAACAGTCA"


@pytest.fixture(autouse=True)
def private_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))


def detach(*arguments):
    done = edalign(*arguments, "--detach")
    assert done.status == 0, done.err
    return int(done.out)


def detach_endless():
    files = [write_fasta(Path(f"long{seed}.fa"), [dna(900_000, seed)]) for seed in (1, 2)]
    return detach("align", *files)


def statuses():
    return [run.status for run in Store().runs(descending=False)]


def progress():
    return StoredQueue(Store()).entries()[0].progress


def claimant():
    with Store().database.transaction() as session:
        claimed = session.connection().exec_driver_sql("SELECT owner FROM queue WHERE attempts")
        return int(claimed.scalar().partition(":")[2])


def is_stopped(group):
    """Whether the signal has reached every thread of every process in the group."""
    for thread in Path("/proc").glob("[0-9]*/task/*/stat"):
        with suppress(OSError):
            state, _, own_group = thread.read_text().rpartition(")")[2].split()[:3]
            if int(own_group) == group and state not in "TZ":
                return False
    return True


def test_every_queued_run_is_done_once_after_the_terminal_and_the_worker_are_killed():
    target = dna(30_000)
    write_fasta(Path("t.fa"), [target])
    write_fasta(Path("q.fa"), [target[start : start + 3000] for start in range(30)])
    batch = detach("align", "q.fa", "t.fa", "--method", "branching", "-f", "json", "-o", "out.json")
    wait_until(lambda: Store().run(batch).row_count)
    [first_worker] = workers_of(Store().path)
    # It is held in mid-run, at a moment when it has no lock on the history.
    with closing(sqlite3.connect(Store().path, timeout=60)) as history:
        history.execute("BEGIN EXCLUSIVE")
        os.killpg(first_worker, signal.SIGSTOP)
        wait_until(lambda: is_stopped(first_worker))
    Path("q.fa").unlink()

    screen, device = pty.openpty()
    terminal = {"stdin": device, "stdout": device, "stderr": device, "start_new_session": True}
    with subprocess.Popen(COMMAND, **terminal) as app:
        os.close(device)
        drawn = bytearray()

        def has_drawn(text):
            while select.select([screen], [], [], 0)[0]:
                drawn.extend(os.read(screen, 65536))
            return text in drawn

        try:
            wait_until(lambda: has_drawn(b"cancels"))
            os.write(screen, b"\x1b[B\r\x1b[B\r")
            wait_until(lambda: has_drawn(b"") and statuses() == ["running", "queued", "queued"])
        finally:
            os.close(screen)
            os.killpg(app.pid, signal.SIGKILL)
    assert workers_of(Store().path) == [first_worker]

    os.killpg(first_worker, signal.SIGKILL)
    wait_until(lambda: Store().run(batch).status == "queued")
    before = edalign("runs", "show", batch, "-f", "json").lines
    assert 0 < len(before) < 30
    with started("runs", "wait") as one, started("runs", "wait", 1, 2, 3) as other:
        assert [finish(one).status, finish(other).status] == [0, 0]
    assert statuses() == ["done"] * 3
    assert [run.row_count for run in Store().runs()] == [1, 1, 30]
    after = edalign("runs", "show", batch, "-f", "json")
    assert after.lines[: len(before)] == before  # Even their times are the same.
    assert [(one["score"], one["target"]["start"]) for one in after.lines] == [
        (3000, start) for start in range(30)
    ]
    assert Path("out.json").read_text() == after.out


def test_the_worker_outlives_the_session_that_started_it():
    script = '"$@" --detach && kill -HUP 0'
    command = ["sh", "-c", script, "sh", *COMMAND, "align", *PAIR]
    assert subprocess.run(command, start_new_session=True, capture_output=True).stdout == b"1\n"
    wait_until(lambda: statuses() == ["done"])


def test_neither_failing_nor_cancelling_nor_a_killed_child_stops_the_queue():
    endless, dropped = detach_endless(), detach("align", *PAIR)
    failing = detach("align", "MKWL", "MKL", "--strand", "both")
    small = detach("align", *PAIR, "--mode", "infix")
    wait_until(lambda: progress().get("done"))
    assert edalign("runs", "wait", "--timeout", 0).status == 1
    assert "cancel it first" in edalign("runs", "delete", endless, "--yes").err
    assert "is queued" in edalign("runs", "rerun", dropped, "--resume").err
    os.kill(child := claimant(), signal.SIGKILL)
    wait_until(lambda: claimant() != child and progress())
    assert edalign("runs", "cancel", endless, dropped).err == "edalign: cancelled 2 runs\n"
    watched = edalign("runs", "watch", failing, small)
    assert watched.out.startswith("run 3 failed: ")
    assert watched.out.endswith("run 4 done: score 4\n")
    assert statuses() == ["cancelled", "cancelled", "failed", "done"]
    waited = edalign("runs", "wait", failing)
    assert (waited.status, "only DNA" in waited.err) == (1, True)
    assert edalign("runs", "wait", detach("runs", "rerun", dropped)).status == 0


def test_a_run_that_met_a_locked_history_is_tried_again(monkeypatch):
    monkeypatch.setattr("edalign_tui.jobs.queue.ensure_worker", lambda store: None)
    monkeypatch.setattr(worker, "IDLE_SECONDS", 0)
    detach("align", *PAIR)
    write, attempts = Recorder._write, []

    def locked_once(recorder, *arguments):
        if recorder.run.status == "done" and not attempts:
            attempts.append(recorder)
            raise StoreBusyError("locked")
        return write(recorder, *arguments)

    monkeypatch.setattr(Recorder, "_write", locked_once)
    StoredQueue(Store()).appoint(os.getpid)
    worker._work(Store(), this_process())
    assert (len(attempts), statuses(), Store().run(1).row_count) == (1, ["done"], 1)


def test_cancelling_does_not_wait_for_the_compiler(monkeypatch, tmp_path):
    monkeypatch.setenv("EDALIGN_CACHE", str(tmp_path / "cold"))
    detach("align", *PAIR)
    wait_until(lambda: progress().get("stage") == "compiling")
    assert edalign("runs", "cancel", "--all").status == 0
    assert statuses() == ["cancelled"]


def test_a_detached_run_from_a_pipe_keeps_its_warnings_and_its_folder(monkeypatch, tmp_path):
    edalign("runs", "wait", detach("align", *PAIR))
    (folder := tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(folder)
    Path("scores.txt").write_text("  A C G T\nA 7 0 0 0\nC 0 7 0 0\nG 0 0 7 0\nT 0 0 0 7\n")
    reads = "@good\nACGT\n+\nIIII\n" * 3000 + "@bad\nAC{T\n+\nIIII\n"
    arguments = "align", "-", "ACGT", "--matrix", "scores.txt", "--detach"
    with started(*arguments, stdin=subprocess.PIPE) as process:
        assert process.communicate(reads)[0] == "2\n"
    waited = edalign("runs", "wait", 2)
    assert (waited.status, "left out 1 bad record" in waited.err) == (2, True)
    assert "skipped a record" in edalign("runs", "watch", 2).err
    assert [one["score"] for one in edalign("runs", "show", 2, "-f", "json").lines] == [28] * 3000


def test_a_history_of_the_first_release_gains_a_queue_and_results_match_the_foreground():
    shutil.copy(FIXTURE, Store().path)
    for kind in "align", "cover", "search":
        run_id = detach(kind, *PAIR)
        assert edalign("runs", "wait", run_id).status == 0
        shown = edalign("runs", "show", run_id, "-f", "json").lines
        assert essence(shown) == essence(edalign(kind, *PAIR, "-f", "json", "--no-save").lines)
    runs = Store().runs(descending=False)[: len(RUNS)]
    assert [(run.kind, run.status, run.headline) for run in runs] == RUNS


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_can_be_detached(kind):
    command = [kind, "align"] if kind == "experiment" else kind.split()
    assert "--detach" in edalign(*command, "--help").out


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--no-save"], "needs the history"),
        (["-o", "missing/out.txt"], "there is no folder"),
        (["-o", "/dev/stdout"], "not a regular file"),
    ],
)
def test_what_could_not_be_delivered_is_not_queued(flags, cause):
    status, out, err = edalign("align", *PAIR, "--detach", *flags)
    assert (status, out, cause in err, statuses()) == (2, "", True, [])


def test_an_idle_worker_ends(monkeypatch):
    script = f"import sys, {worker.__name__} as w; w.IDLE_SECONDS = 0; w.main(w.Store())"
    popen = subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda _, **settings: popen([sys.executable, "-c", script], **settings)
    )
    detach("align", *PAIR)
    wait_until(lambda: statuses() == ["done"] and not workers_of(Store().path))


def test_results_arrive_when_the_history_cannot_be_written():
    Store().path.write_text("not a database")
    assert edalign("align", *PAIR, "--detach")[:2] == (1, "")
    queue = JobQueue(Store(), (warnings := []).append)
    inputs = {"query": Input([Record("q", PAIR[0])]), "target": Input([Record("t", PAIR[1])])}
    ticket = queue.submit(Job("align", inputs))
    try:
        wait_until(lambda: queue.refresh() or not ticket.active)
        outcome = queue.outcome(ticket)
        assert (outcome.run.id, [row.result.score for row in outcome.rows()]) == (None, [4])
        assert "not saved" in warnings[0]
    finally:
        queue.close()
