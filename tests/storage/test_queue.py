import os
import sqlite3
import time
from contextlib import closing

import pytest

from edalign.errors import OptionError
from edalign_storage.owners import this_process
from edalign_storage.queue import MOST_ATTEMPTS, StoredQueue
from tests.storage.samples import save


@pytest.fixture
def queue(store):
    """Two runs wait, and this process is the worker."""
    queue = StoredQueue(store)
    for _ in range(2):
        queue.add(run_id := save(store, status="queued"), {})
        queue.release(run_id)
    queue.appoint(os.getpid)
    return queue


def move_to_another_host(store, silence, tables=("run", "queue")):
    with closing(sqlite3.connect(store.path)) as connection, connection:
        for table in tables:
            change = f"UPDATE {table} SET owner = 'elsewhere:1', heartbeat = ? WHERE owner != ''"
            connection.execute(change, [time.time() - silence])


def test_a_run_of_another_host_is_taken_over_only_after_long_silence(store, queue):
    assert queue.claim(this_process()).run.id == 1
    move_to_another_host(store, silence=300)
    assert queue.claim(this_process()) is None
    assert not queue.is_wanted(1)
    assert [run.status for run in store.runs()] == ["queued", "running"]
    move_to_another_host(store, silence=3600)
    assert [run.status for run in store.runs()] == [store.run(1).status] * 2 == ["queued"] * 2
    assert queue.claim(this_process()).run.id == 1


def test_there_is_one_worker_for_all_hosts(store, queue):
    move_to_another_host(store, silence=300, tables=["worker"])
    queue.appoint(lambda: pytest.fail("a second worker was started"))
    assert queue.claim(this_process()) is None
    move_to_another_host(store, silence=3600, tables=["worker"])
    queue.appoint(os.getpid)
    assert not queue.retire(this_process())
    assert queue.claim(this_process()).run.id == 1


def test_a_run_that_keeps_killing_its_process_is_given_up(store, queue):
    for _ in range(MOST_ATTEMPTS):
        assert queue.claim(this_process()).run.id == 1
        move_to_another_host(store, silence=3600)
    assert queue.claim(this_process()).run.id == 2
    assert store.run(1).status == "killed"
    assert "memory" in store.run(1).error


def test_a_run_whose_inputs_were_cut_short_is_never_done(store):
    queue = StoredQueue(store)
    queue.add(save(store, status="running"), {})
    queue.appoint(os.getpid)
    assert queue.claim(this_process()) is None
    move_to_another_host(store, silence=3600)
    assert queue.claim(this_process()) is None
    assert (store.run(1).status, queue.entries()) == ("killed", [])


def test_no_run_that_waits_or_runs_can_be_deleted(store, queue):
    queue.claim(this_process())
    foreground, done = save(store, status="running"), save(store)
    for run_id in 1, 2, foreground:
        with pytest.raises(OptionError, match=f"run {run_id} is still"):
            store.delete([done, run_id])
    with pytest.raises(OptionError, match="its own command"):
        queue.cancel(foreground)
    queue.cancel(2)
    store.delete([done, 2])
    assert [run.id for run in store.runs()] == [foreground, 1]
