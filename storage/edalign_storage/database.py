"""The SQLite file, and transactions on it that fail with one clear message.

It keeps a rollback journal, since WAL does not work on NFS. No connection outlives its
transaction, so threads and forked processes share nothing. All SQL in this package must run on
SQLite 3.26, which RHEL 8 has.
"""

import json
import os
import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from sqlalchemy import Connection, NullPool, create_engine
from sqlalchemy.exc import DBAPIError
from sqlmodel import Session

from edalign_storage.errors import BUSY_SECONDS, StoreBusyError, StoreError
from edalign_storage.location import default_path
from edalign_storage.tables import REVISION

_LARGEST_CHECKED = 4 << 20
_APPLICATION_ID = int.from_bytes(b"EDAL")
_ELSEWHERE = "choose another file with --db or EDALIGN_DB"
_DAMAGED = f"is damaged; move it away, or {_ELSEWHERE}"
_NOT_A_HISTORY = f"is damaged or is not a history; move it away, or {_ELSEWHERE}"
_SQLITE_CAUSES = {
    sqlite3.SQLITE_READONLY: f"is read-only; {_ELSEWHERE}",
    sqlite3.SQLITE_CANTOPEN: f"cannot be opened; check its permissions, or {_ELSEWHERE}",
    sqlite3.SQLITE_FULL: f"is on a full disk; free some space, or {_ELSEWHERE}",
    sqlite3.SQLITE_IOERR: f"met a disk error, such as a full disk or quota; {_ELSEWHERE}",
    sqlite3.SQLITE_CORRUPT: _DAMAGED,
    sqlite3.SQLITE_NOTADB: _NOT_A_HISTORY,
}


class Database:
    def __init__(self, path: Path | str | None = None) -> None:
        # Unlike Path.expanduser, this leaves a `~` that it cannot resolve.
        self.path = Path(os.path.expanduser(path or default_path()))  # noqa: PTH111
        self._engine = create_engine("sqlite://", creator=self._connect, poolclass=NullPool)
        self._checked = False

    def __reduce__(self) -> tuple[type, tuple[Path]]:
        return type(self), (self.path,)

    def is_empty(self) -> bool:
        """Whether nothing was ever written. Reading alone makes no file."""
        with self._as_store_errors():
            if self.path.exists() and not self.path.is_file():
                raise self._error(f"is not a file; {_ELSEWHERE}")
            return not self.path.exists() or not self.path.stat().st_size

    def is_outdated(self) -> bool:
        """Whether it is of another format, so that even reading would try to upgrade it."""
        if self.is_empty():
            return False
        with self._as_store_errors(), self._engine.connect() as connection:
            return self._revision(connection) != REVISION

    def copy_to(self, path: Path) -> None:
        try:
            with closing(self._connect()) as source, closing(sqlite3.connect(path)) as copy:
                source.backup(copy)
        except sqlite3.Error as error:
            raise self._error(f"cannot be copied to {path} ({error})") from error

    @contextmanager
    def transaction(self, write: bool = False, wait: float = BUSY_SECONDS) -> Iterator[Session]:
        """Yield a session on an up-to-date database, and commit all of its work or none."""
        with self._as_store_errors():
            if write and self.is_empty():
                self._make_folder()
            with self._engine.connect() as connection:
                self._begin(connection, write, wait)
                with Session(connection) as session:
                    yield session
                    session.flush()
                    connection.commit()

    def _connect(self) -> sqlite3.Connection:
        connection = sqlite3.connect(self.path.absolute(), isolation_level=None)
        connection.execute("PRAGMA foreign_keys = ON")
        return connection

    def _make_folder(self) -> None:
        if str(self.path).startswith("~"):
            raise StoreError(f"there is no home folder to keep the history in; {_ELSEWHERE}")
        self.path.parent.mkdir(parents=True, exist_ok=True)

    def _begin(self, connection: Connection, write: bool, wait: float) -> None:
        execute = connection.exec_driver_sql
        execute(f"PRAGMA busy_timeout = {int(wait * 1000)}")
        if write and self.is_empty():
            execute("PRAGMA auto_vacuum = FULL")  # Deleting runs gives their space back.
        # A writer locks at once: SQLite will not wait to turn a read lock into a write lock.
        execute("BEGIN IMMEDIATE" if write else "BEGIN")
        if write:
            self._check_pages(connection)
        if self._revision(connection) == REVISION:
            return
        # Importing Alembic is slow, so it is done with no lock held, and the file is read again.
        execute("ROLLBACK")
        from edalign_storage import migrations

        known = {None, *migrations.known_revisions()}
        execute("BEGIN IMMEDIATE")
        if self._revision(connection) not in known:
            raise self._error(f"was written by a newer edalign; upgrade, or {_ELSEWHERE}")
        execute(f"PRAGMA application_id = {_APPLICATION_ID}")
        migrations.upgrade(connection)

    def _check_pages(self, connection: Connection) -> None:
        """Before the first write, seek damage in all pages, if that is quick."""
        due = not self._checked and self.path.stat().st_size <= _LARGEST_CHECKED
        if due and connection.exec_driver_sql("PRAGMA quick_check(1)").scalar() != "ok":
            raise self.damaged()
        self._checked = True

    def _revision(self, connection: Connection) -> str | None:
        """Return the last migration that was applied, or None for a blank database."""
        execute = connection.exec_driver_sql
        if not execute("SELECT count(*) FROM sqlite_master").scalar():
            return None
        if execute("PRAGMA application_id").scalar() != _APPLICATION_ID:
            raise self._error(_NOT_A_HISTORY)
        if revision := execute("SELECT version_num FROM alembic_version").scalar():
            return str(revision)
        raise self._error(_DAMAGED)

    @contextmanager
    def _as_store_errors(self) -> Iterator[None]:
        try:
            yield
        except DBAPIError as error:
            code = getattr(error.orig, "sqlite_errorcode", 0) & 0xFF
            if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
                cause = f"is locked by another program; try again, or {_ELSEWHERE}"
                raise self._error(cause, StoreBusyError) from error
            cause = _SQLITE_CAUSES.get(code, f"cannot be used ({error.orig}); {_ELSEWHERE}")
            raise self._error(cause) from error
        except OSError as error:
            raise self._error(f"cannot be opened ({error.strerror}); {_ELSEWHERE}") from error
        except (zlib.error, json.JSONDecodeError, UnicodeDecodeError) as error:
            raise self.damaged() from error

    def damaged(self) -> StoreError:
        return self._error(_DAMAGED)

    def _error(self, cause: str, kind: type[StoreError] = StoreError) -> StoreError:
        return kind(f"the history {self.path} {cause}")
