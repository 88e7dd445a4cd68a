import os
from pathlib import Path

import pytest

DATA = Path(os.environ.get("EDALIGN_TEST_DATA") or Path(__file__).parents[2] / "shared" / "data")


@pytest.fixture(scope="session")
def data():
    """The folder of public sequence files, which is not part of the repository."""
    if not DATA.is_dir():
        pytest.skip("the public sequence files are missing; set EDALIGN_TEST_DATA to their folder")
    return DATA


@pytest.fixture(autouse=True)
def private_history(tmp_path, monkeypatch):
    """Keep every test out of the user's own history."""
    monkeypatch.setenv("EDALIGN_DB", str(tmp_path / "history.db"))
