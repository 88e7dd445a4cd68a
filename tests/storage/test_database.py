import os
import sqlite3
from contextlib import closing

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from edalign import Record
from edalign_storage import migrations, tables
from edalign_storage.errors import StoreError
from edalign_storage.store import Store
from tests.storage.samples import blank_run, save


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
def test_a_damaged_sequence_is_refused_until_it_is_used_again(store, garbage):
    run_id = save(store, [Record("r", "ACGT")])
    execute(store.path, f"UPDATE block SET data = {garbage}")
    with pytest.raises(StoreError, match="damaged"):
        store.records(run_id, "query")[0]
    save(store, [Record("r", "ACGT")])
    assert store.records(run_id, "query")[0] == Record("r", "ACGT")


def test_damage_in_any_page_is_found_before_anything_is_written(store):
    save(store, [Record("r", "ACGT")], rows=1)
    sound = store.path.read_bytes()
    for start in range(0, len(sound), 4096):
        store.path.write_bytes(damaged := sound[:start] + b"\xff" * 4096 + sound[start + 4096 :])
        warnings = []
        Store().recorder(blank_run(), warnings.append).save()
        assert "damaged" in warnings[0]
        assert store.path.read_bytes() == damaged


def test_a_folder_or_a_device_is_no_history(tmp_path):
    for path in tmp_path, os.devnull:
        with pytest.raises(StoreError, match="not a file"):
            Store(path).runs()


def test_damaged_rows_are_refused(store):
    run_id = save(store, rows=2)
    execute(store.path, "UPDATE page SET data = substr(data, 1, 20)")
    with pytest.raises(StoreError, match="damaged"):
        list(store.rows(run_id))
