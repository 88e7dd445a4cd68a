"""The history must work on SQLite 3.26, whichever version runs these tests."""

import os
import re
import sqlite3
from contextlib import closing

import pytest

from edalign import Record
from edalign_storage.database import Database
from edalign_storage.owners import this_process
from edalign_storage.queue import StoredQueue
from edalign_storage.saved import SavedSequences
from tests.storage.samples import save

TOO_NEW = {
    r"VACUUM\s+INTO": "3.27",
    r"NULLS\s+(FIRST|LAST)|FILTER\s*\(": "3.30",
    r"GENERATED\s+ALWAYS": "3.31",
    r"\bIIF\s*\(": "3.32",
    r"sqlite_schema|^UPDATE\b[^(]*\bFROM\b": "3.33",
    r"ON\s+CONFLICT\s+DO\s+UPDATE|RETURNING|DROP\s+COLUMN|MATERIALIZED": "3.35",
    r"\)\s*STRICT": "3.37",
    r"\bjsonb?_\w+\s*\(|->|unixepoch": "3.38",
    r"(RIGHT|FULL)\s+(OUTER\s+)?JOIN|DISTINCT\s+FROM": "3.39",
}
MOST_PARAMETERS = 999


@pytest.fixture
def statements(monkeypatch):
    """All that is sent to SQLite, which claims to be 3.26 and has that version's limit."""
    sent, connect = [], Database._connect

    def traced(database):
        connection = connect(database)
        connection.setlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER, MOST_PARAMETERS)
        connection.set_trace_callback(sent.append)
        return connection

    monkeypatch.setattr(Database, "_connect", traced)
    monkeypatch.setattr(sqlite3.dbapi2, "sqlite_version_info", (3, 26, 0))
    return sent


def test_no_statement_needs_a_newer_sqlite(statements, store):
    records = [Record("r", "ACGT")]
    first, second = save(store, records, rows=3), save(store, records, status="running")
    saved = SavedSequences(store)
    item = saved.add("reads", "reads.fa", records)
    assert len(store.whole_runs(kind="align", limit=5)) == 2
    assert list(store.records(first, "query")) == saved.records(saved.items()[0].id) == records
    assert len(list(store.rows(first))) == 3
    store.recorder(store.run(second), pytest.fail).save()
    store.annotate(first, label="x")
    queue = StoredQueue(store)
    queue.add(queued := save(store, status="queued"), {})
    queue.release(queued)
    queue.appoint(os.getpid)
    assert queue.claim(this_process()).run.id == queued
    queue.report(queued, {})
    queue.clear_rows(queued)
    queue.cancel(queued)
    queue.close(queued, "cancelled")
    assert queue.retire(this_process())
    (stopped := store.run(second)).status = "cancelled"
    store.recorder(stopped, pytest.fail).save()
    store.delete([first, second])
    saved.remove(item)
    assert {"CREATE", "INSERT", "SELECT", "UPDATE", "DELETE"} <= {s.split()[0] for s in statements}
    for pattern, version in TOO_NEW.items():
        found = [statement for statement in statements if re.search(pattern, statement, re.I)]
        assert found == [], f"this needs SQLite {version}"


def test_any_number_of_killed_runs_can_be_listed(statements, store):
    save(store, status="running")
    with closing(sqlite3.connect(store.path)) as connection, connection:
        connection.execute("UPDATE run SET owner = 'elsewhere:1', heartbeat = 0")
        columns = ", ".join(
            row[1] for row in connection.execute("PRAGMA table_info(run)") if row[0]
        )
        for _ in range(10):
            connection.execute(f"INSERT INTO run ({columns}) SELECT {columns} FROM run")
    assert len(store.runs(status="killed")) == 1024 > MOST_PARAMETERS
