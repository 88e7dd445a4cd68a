import random
import sqlite3
import time
from contextlib import closing

import pytest

from edalign import EDString, Record
from edalign_storage.errors import NotStoredError
from edalign_storage.metrics import Metrics
from edalign_storage.saved import SavedSequences
from edalign_storage.store import Store
from tests.storage.samples import blank_run, row, save

GENOME = Record("genome", "".join(random.Random(1).choices("ACGT", k=400_000)))
READS = [
    Record(f"read{i}", "ACGT" * (i % 7 + 1), quality="I" * 4 * (i % 7 + 1)) for i in range(700)
]


def ids(runs):
    return [run.id for run in runs]


def test_a_run_comes_back_as_it_was_saved(store):
    metrics = [Metrics("pruned", score=-1.5, nodes=44, curve=[[0, 1], [5, 44]])]
    run = blank_run(status="done", parameters={"gap": -0.5}, figures=metrics, label="é [/b]")
    store.recorder(run, pytest.fail).save()
    assert Store().run(run.id) == run


def test_reading_makes_no_file(store):
    assert store.runs() == SavedSequences(store).items() == []
    with pytest.raises(NotStoredError, match="no run 1"):
        store.run(1)
    assert not store.path.exists()


def test_records_of_every_sort_come_back_in_order(store):
    elastic = Record("e", EDString.from_segments(["AC", ["G", "TT", ""]]), "x [/b]")
    records = [*READS[:300], GENOME, elastic, *READS[300:]]
    stored = store.records(save(store, records), "query")
    assert list(stored) == records
    assert [stored[i] for i in (0, 256, 301, -1)] == [records[i] for i in (0, 256, 301, -1)]
    assert list(stored[250:260]) == records[250:260]


def test_an_input_is_kept_once_and_compressed(store):
    save(store, [GENOME])
    size = store.path.stat().st_size
    assert size < len(GENOME) / 2
    save(store, [READS[0], GENOME, READS[1]])
    SavedSequences(store).add("genome", "genome.fa", [GENOME])
    assert store.path.stat().st_size < size + 10_000


@pytest.mark.parametrize("offset, limit", [(0, None), (255, 2), (256, 300), (599, 5), (600, 1)])
def test_any_window_of_rows_can_be_read(store, offset, limit):
    run_id = save(store, rows=600)
    assert list(store.rows(run_id, offset, limit)) == [row(i) for i in range(600)][offset:][:limit]


def test_runs_are_filtered_and_sorted(store):
    save(store, label="first", inputs="Human vs orang", seconds=3.0)
    save(store, kind="cover", note="100% sure", status="failed")
    save(store, inputs="human vs mouse", seconds=1.0)
    assert ids(store.runs()) == [3, 2, 1]
    assert ids(store.runs(kind="align", limit=1)) == [3]
    assert ids(store.runs(status="failed")) == [2]
    assert ids(store.runs(label="first")) == [1]
    assert store.whole_runs(kind="align", descending=False) == [store.run(1), store.run(3)]


def test_label_and_note_change_apart(store):
    run_id = save(store, label="old", note="kept")
    store.annotate(run_id, label="not UTF-8: \udcff")
    assert (store.run(run_id).label, store.run(run_id).note) == (r"not UTF-8: \udcff", "kept")


def test_deleting_frees_only_what_nothing_else_uses(store):
    first, second = save(store, [GENOME], rows=3), save(store, [GENOME])
    saved = SavedSequences(store)
    item = saved.add("reads", "reads.fq", READS)
    store.delete([first])
    assert list(store.rows(first)) == []
    assert list(store.records(second, "query")) == [GENOME]
    size = store.path.stat().st_size
    store.delete([second])
    assert store.path.stat().st_size < size - len(GENOME) / 5
    assert saved.records(item) == READS
    assert save(store) == second + 1


def test_deleting_is_all_or_nothing(store):
    with pytest.raises(NotStoredError):
        store.delete([save(store), 10**30])
    assert ids(store.runs()) == [1]


def test_saved_sequences_are_there_next_time_without_doubles(store):
    elastic = Record("e", EDString.from_segments([["A", "C"], "GG", ["T", ""]]))
    item = SavedSequences(store).add("pan", "pan.eds", [elastic])
    assert SavedSequences(store).add("pan", "moved/pan.eds", [elastic]) == item
    saved = SavedSequences(Store())
    [found] = saved.items()
    assert (found.origin, found.letters, found.groups) == ("moved/pan.eds", 5, 2)
    run_id = save(store, [elastic])
    saved.remove(item)
    assert saved.items() == []
    assert list(store.records(run_id, "query")) == [elastic]


def test_a_run_on_another_host_counts_as_killed_once_it_falls_silent(store):
    save(store, status="running")
    assert store.run(1).status == "running"
    for silence, status in (30, "running"), (3600, "killed"):
        with closing(sqlite3.connect(store.path)) as connection, connection:
            moved = "UPDATE run SET owner = 'elsewhere:1', heartbeat = ?"
            connection.execute(moved, [time.time() - silence])
        assert store.run(1).status == status
        assert ids(store.runs(status=status)) == [1]
