import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from edalign import Record
from edalign_storage import migrations, tables
from edalign_storage.errors import StoreError
from tests.storage.samples import save


def execute(path, statement):
    with closing(sqlite3.connect(path)) as connection, connection:
        return connection.execute(statement).fetchall()


def test_the_migrations_build_the_tables_as_they_are_declared(store):
    scripts = ScriptDirectory.from_config(migrations.configuration())
    assert scripts.get_current_head() == tables.REVISION
    with store.database.transaction(write=True) as session:
        context = MigrationContext.configure(session.connection())
        assert compare_metadata(context, tables.Base.metadata) == []


def test_the_journal_is_one_that_works_on_nfs(store):
    save(store)
    assert execute(store.path, "PRAGMA journal_mode") == [("delete",)]


def test_the_database_of_another_program_is_left_alone(store):
    execute(store.path, "CREATE TABLE run (miles)")
    before = store.path.read_bytes()
    with pytest.raises(StoreError, match="not a history"):
        store.annotate(1, "x")
    assert store.path.read_bytes() == before


@pytest.mark.parametrize("garbage", ["x'00ff'", "x'789c4b04000062006200'"])
def test_a_damaged_sequence_is_refused_and_not_returned(store, garbage):
    run_id = save(store, [Record("r", "ACGT")])
    execute(store.path, f"UPDATE block SET data = {garbage}")
    with pytest.raises(StoreError, match="damaged"):
        store.records(run_id, "query")[0]


def test_damaged_rows_are_refused(store):
    run_id = save(store, rows=2)
    execute(store.path, "UPDATE page SET data = substr(data, 1, 20)")
    with pytest.raises(StoreError, match="damaged"):
        list(store.rows(run_id))
