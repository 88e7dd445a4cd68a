import pytest


@pytest.fixture(autouse=True)
def private_folder(tmp_path, monkeypatch):
    """Work in an empty folder, with no saved theme and a terminal of many colours."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("COLORTERM", "truecolor")
    monkeypatch.delenv("NO_COLOR", raising=False)
