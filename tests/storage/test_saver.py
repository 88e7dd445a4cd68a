"""A run is saved the same by threads and by a process apart, even if that one is lost."""

import sqlite3
from contextlib import closing

import pytest

from edalign import Record
from edalign_storage import recorder as recording
from edalign_storage.recorder import Recorder
from edalign_storage.saver import Saver
from tests.storage.samples import blank_run, row


@pytest.mark.parametrize("fate", ["none", "lives", "is killed", "cannot start"])
def test_every_record_and_row_is_saved_once(fate, store, monkeypatch):
    monkeypatch.setattr(recording, "_SAVE_SECONDS", 0)
    if fate == "cannot start":
        monkeypatch.setattr("sys.executable", str(store.path.with_name("missing")))
    saver, run = Saver(store.path, apart=fate != "none"), blank_run()
    recorder = Recorder(saver, run, pytest.fail, threads=2)
    records = [Record(f"r{number}", "ACGT") for number in range(60)]
    for number, record in enumerate(records):
        recorder.add_records("query", number, [record])
        recorder.add_row(row(number))
        recorder.tick()
        if number == 30:
            recorder.save()
            assert (store.run(1).status, store.run(1).row_count) == ("running", 31)
            if fate == "is killed":
                saver._process.kill()
    run.status = "done"
    recorder.save()
    assert (saver._process is not None) == (fate == "lives")
    assert [one.status for one in store.runs()] == ["done"]
    assert list(store.records(1, "query")) == records
    assert list(store.rows(1)) == list(map(row, range(60)))


def test_a_process_apart_waits_out_a_lock_and_ends_with_its_saver(store):
    saver, run = Saver(store.path, apart=True), blank_run()
    recorder, process = Recorder(saver, run, pytest.fail, threads=1), saver._process
    recorder.save()
    with closing(sqlite3.connect(store.path)) as other:
        other.execute("BEGIN EXCLUSIVE")
        recorder.add_row(row(0))
        recorder.save(wait=0)
    assert recorder.saved_rows == 0
    recorder.save()
    assert list(store.rows(run.id)) == [row(0)]
    process.stdin.close()  # As when this process is killed.
    assert process.wait(30) == 0
