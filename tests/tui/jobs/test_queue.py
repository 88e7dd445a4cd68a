import os
import signal

import pytest

from edalign import Record
from edalign_storage.store import Store
from edalign_tui.jobs.job import Input, Job
from edalign_tui.jobs.outcome import Outcome
from edalign_tui.jobs.queue import JobQueue
from tests.tui.commands import dna, wait_until


def job(query="CCTACA", target="ACCTTCCTAAACAGTCA", **parameters):
    inputs = {"query": Input([Record("q", query)]), "target": Input([Record("t", target)])}
    return Job("align", inputs, parameters)


LONG = job(dna(600_000, 1), dna(600_000, 2))


@pytest.fixture
def queue():
    queue = JobQueue()
    yield queue
    queue.close()


def ended(ticket):
    wait_until(lambda: not ticket.active)
    return ticket


def test_jobs_run_in_turn_and_neither_failing_nor_cancelling_stops_the_queue(queue, tmp_path):
    long, dropped = queue.submit(LONG), queue.submit(job())
    failing, small = queue.submit(job("MKWL", strand="both")), queue.submit(job(mode="infix"))
    wait_until(lambda: long.seconds_left)
    assert 0 < long.progress.done < long.progress.total
    assert small.status == "queued"
    queue.cancel(dropped)
    queue.cancel(long)
    assert ended(small).command == "edalign align seq:CCTACA seq:ACCTTCCTAAACAGTCA --mode infix"
    assert [ticket.status for ticket in queue.tickets] == ["cancelled"] * 2 + ["failed", "done"]
    assert [run.status for run in Store().runs()] == ["done", "failed", "cancelled"]
    assert "only DNA" in failing.error
    [row] = small.outcome.rows()
    assert (row.result.score, row.result.cigar) == (4, "3=2D3=")

    again = ended(queue.submit(Outcome.load(Store(), small.run_id).job))
    again.outcome.export("fasta", tmp_path / "out.fa")
    assert row.result.rows()[0] in (tmp_path / "out.fa").read_text()
    assert next(again.outcome.rows()).result == row.result


def test_results_arrive_when_the_history_cannot_be_written(queue):
    Store().path.write_text("not a database")
    ticket = ended(queue.submit(job()))
    assert (ticket.status, ticket.run_id) == ("done", None)
    assert "not saved" in ticket.notices[0]
    assert [row.result.score for row in ticket.outcome.rows()] == [4]


def test_closing_does_not_wait_for_the_compiler(queue, tmp_path, monkeypatch):
    monkeypatch.setenv("EDALIGN_CACHE", str(tmp_path / "cold"))
    ticket = queue.submit(job())
    wait_until(lambda: ticket.progress and ticket.progress.stage == "compiling")
    queue.close()
    wait_until(lambda: Store().run(1).status == "cancelled")
    assert (ticket.status, ticket.outcome) == ("cancelled", None)


def test_a_killed_child_ends_only_its_own_job(queue):
    long, small = queue.submit(LONG), queue.submit(job())
    wait_until(lambda: long.progress)
    os.kill(queue._child._process.pid, signal.SIGKILL)
    assert ended(small).status == "done"
    assert long.status == Store().run(long.run_id).status == "killed"
