"""The history, for notebooks and scripts. Nothing here writes to it."""

import atexit
import os
import shutil
from collections.abc import Iterator
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from edalign_storage.errors import StoreError
from edalign_storage.store import Store
from edalign_tui.jobs.outcome import Outcome
from edalign_tui.jobs.run_list import RunList

__all__ = ["History"]


class History:
    """The runs in a history file: by default, the one that the commands use.

    Lists of dictionaries come back, which `pandas.DataFrame` takes as they are.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        self._store = Store(None if path is None else Path(path))
        if path is not None and not self._store.path.exists():
            raise StoreError(f"there is no history {self._store.path}; check the path")
        if self._store.database.is_outdated():
            folder = Path(mkdtemp(prefix="edalign-"))
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            self._store.database.copy_to(folder / "history.db")
            self._store = Store(folder / "history.db")

    def runs(self, filter: str = "") -> list[dict[str, Any]]:
        """Return the columns of `edalign runs list` and every option, for each run, oldest first.

        `filter` is as for that command, such as `"kind=align mismatch=-3 score>100"`.
        """
        listed = RunList.of(self._store.whole_runs(descending=False)).filtered(filter)
        return [
            {name: value for name, value in item.facts.items() if name != "id"}
            for item in listed.items
        ]

    def rows(self, run_id: int) -> list[dict[str, Any]]:
        """Return what the run's `--format json` gives. For an experiment, that is its table."""
        return list(Outcome.load(self._store, run_id).json_lines())

    def results(self, run_id: int) -> Iterator[Any]:
        """Yield the run's results one by one, as the library gives them, such as `Alignment`s."""
        outcome = Outcome.load(self._store, run_id)
        outcome.check_whole()
        return (row.result for row in outcome.rows() if row.error is None)
