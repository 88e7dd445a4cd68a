"""The one preference that is kept between runs: the theme."""

import os
from contextlib import suppress
from pathlib import Path

from platformdirs import user_config_path


def _theme_file() -> Path:
    return user_config_path("edalign", appauthor=False) / "theme"


def wants_no_colour() -> bool:
    return "NO_COLOR" in os.environ


def saved_theme() -> str | None:
    with suppress(OSError, ValueError):
        return _theme_file().read_text().strip()
    return None


def save_theme(name: str) -> None:
    """Without a writable home folder the theme lasts until the app is closed."""
    with suppress(OSError):
        _theme_file().parent.mkdir(parents=True, exist_ok=True)
        _theme_file().write_text(name)
