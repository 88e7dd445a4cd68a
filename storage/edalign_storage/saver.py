"""Who does the saves of a run: this process, or another one that it has started for them.

Importing SQLModel holds the GIL for as long as a hundred thousand reads take to align. A thread
that did it would stall the workers, but a process does it while this one imports numba.
"""

import gc
import pickle
import subprocess
import sys
import weakref
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edalign_storage.errors import StoreError

if TYPE_CHECKING:
    from edalign_storage.database import Database


class Saver:
    def __init__(self, path: Path | str | None, apart: bool = False) -> None:
        """If the process `apart` cannot be started, or is lost, this one takes over."""
        self._path = path
        self._database: Database | None = None
        self._process: subprocess.Popen[bytes] | None = None
        with suppress(OSError, ValueError):
            if apart and sys.executable:
                # In a session of its own, it outlives a Ctrl-C and can save how the run ended.
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                    start_new_session=True,
                )
                weakref.finalize(self, _dismiss, self._process)

    def save(self, wait: float, *arguments: Any) -> int:
        """Do `save_run` as one transaction."""
        if process := self._process:
            assert process.stdin and process.stdout
            try:
                pickle.dump((self._path, wait, arguments), process.stdin)
                process.stdin.flush()
                answer = pickle.load(process.stdout)
            except (OSError, EOFError, pickle.UnpicklingError):
                self._process = None
                _dismiss(process)
            else:
                if isinstance(answer, StoreError):
                    raise answer
                return answer
        from edalign_storage.database import Database
        from edalign_storage.saving import save_run

        self._database = self._database or Database(self._path)
        with self._database.transaction(write=True, wait=wait) as session:
            return save_run(session, *arguments)


def _dismiss(process: subprocess.Popen[bytes]) -> None:
    """A save is one transaction, so the process may be ended at any time."""
    with suppress(OSError), process:
        process.kill()


def _serve() -> None:
    """Answer each request until the other process has gone."""
    gc.disable()  # Collections would take a fifth of the time of the imports.
    import edalign_storage.database
    import edalign_storage.saving  # noqa: F401

    gc.freeze()
    gc.enable()
    saver = None
    with suppress(EOFError):
        while True:
            path, wait, arguments = pickle.load(sys.stdin.buffer)
            saver = saver or Saver(path)
            answer: int | StoreError
            try:
                answer = saver.save(wait, *arguments)
            except StoreError as error:
                answer = error
            pickle.dump(answer, sys.stdout.buffer)
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
