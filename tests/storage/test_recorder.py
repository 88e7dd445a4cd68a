import sqlite3
from contextlib import closing

import pytest

from tests.storage.samples import blank_run, row


def test_rows_wait_out_a_lock(store):
    recorder = store.recorder(run := blank_run(), pytest.fail)
    recorder.save()
    with closing(sqlite3.connect(store.path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        recorder.add_row(row(0))
        recorder.save(wait=0)
    recorder.add_row(row(1))
    run.status = "done"
    recorder.save()
    assert list(store.rows(run.id)) == [row(0), row(1)]


def test_a_label_given_during_a_run_survives_it(store):
    recorder = store.recorder(run := blank_run(label="before"), pytest.fail)
    recorder.save()
    store.annotate(run.id, label="during")
    run.status = "done"
    recorder.save()
    assert (store.run(run.id).status, store.run(run.id).label) == ("done", "during")


def test_a_run_that_is_deleted_meanwhile_warns_once_and_stays_deleted(store):
    warnings = []
    recorder = store.recorder(run := blank_run(), warnings.append)
    recorder.save()
    with closing(sqlite3.connect(store.path)) as connection, connection:
        connection.execute("UPDATE run SET owner = 'elsewhere:1', heartbeat = 0")
    store.delete([run.id])
    for number in range(2):
        recorder.add_row(row(number))
        recorder.save()
    assert len(warnings) == 1
    assert "deleted" in warnings[0]
    assert store.runs() == []


def test_of_two_that_resume_one_run_only_the_first_writes(store):
    store.recorder(blank_run(status="cancelled"), pytest.fail).save()
    warnings = []
    recorders = [store.recorder(store.run(1), warnings.append) for _ in range(2)]
    for recorder, count in zip(recorders, (3, 1), strict=True):
        for number in range(count):
            recorder.add_row(row(number))
        recorder.save()
    assert "another process" in warnings[0]
    assert store.run(1).row_count == len(list(store.rows(1))) == 3
