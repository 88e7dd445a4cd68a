"""Where the history is. This imports no SQL library."""

import os
from pathlib import Path

import platformdirs


def default_path() -> Path:
    if chosen := os.environ.get("EDALIGN_DB"):
        return Path(chosen)
    try:
        return platformdirs.user_data_path("edalign") / "history.db"
    except RuntimeError:
        return Path("~/history.db")  # There is no home folder, which the first use reports.
