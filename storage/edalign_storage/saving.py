"""One save of a run: its state, and the records and rows that are new since the last.

Nothing here imports numpy, so that a process which only saves is soon ready.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy.dialects.sqlite import insert
from sqlmodel import Session, col, update

from edalign_storage.errors import StoreError
from edalign_storage.owners import is_alive
from edalign_storage.runs import Bundle, Run
from edalign_storage.tables import BlockTable, InputTable, PageTable, RunTable, to_columns


def save_run(
    session: Session,
    run: Run,
    owner: str,
    bundles: Sequence[tuple[str, int, Bundle]],
    pages: Sequence[dict[str, Any]],
) -> int:
    """Return the run's id. A bundle comes with its role, and the index of its first record."""
    execute = session.connection().execute
    columns = to_columns(run, owner)
    if (run_id := run.id) is None:
        run_id = execute(insert(RunTable), columns).lastrowid
    else:
        _check_owner(session.get(RunTable, run_id), run, owner)
        del columns["label"], columns["note"]  # The user may have changed them meanwhile.
        execute(update(RunTable).where(col(RunTable.id) == run_id), columns)
    save_bundles(session, (bundle for _, _, bundle in bundles))
    inputs = [{"role": role, "first": first, "digest": one.digest} for role, first, one in bundles]
    for table, values in (InputTable, inputs), (PageTable, pages):
        if values:
            execute(insert(table).values(run_id=run_id).on_conflict_do_nothing(), values)
    return run_id


def save_bundles(session: Session, bundles: Iterable[Bundle]) -> None:
    """A bundle that is there already is left alone, unless it has been damaged."""
    if rows := [{"digest": digest, "count": size, "data": data} for digest, size, data in bundles]:
        new_data = (statement := insert(BlockTable)).excluded.data
        upsert = statement.on_conflict_do_update(
            index_elements=["digest"], set_={"data": new_data}, where=new_data != BlockTable.data
        )
        session.connection().execute(upsert, rows)


def _check_owner(stored: RunTable | None, run: Run, owner: str) -> None:
    if stored is None:
        raise StoreError("it was deleted from the history while it ran")
    taken = stored.owner not in ("", owner) and is_alive(stored.owner, stored.heartbeat)
    if taken or stored.row_count > run.row_count:
        raise StoreError("another process has resumed it")
