"""What the app remembers from one start to the next, in a small file beside the theme."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar

from platformdirs import user_config_path

from edalign import EdalignError
from edalign.interface import open_output

LET_60_FOLDER = "let-60 folder"

Remembered = TypeVar("Remembered")


def _file() -> Path:
    return user_config_path("edalign", appauthor=False) / "app.json"


def _read() -> dict[str, Any]:
    with suppress(OSError, ValueError, RuntimeError):
        if isinstance(content := json.loads(_file().read_text()), dict):
            return content
    return {}


def recall(name: str, default: Remembered) -> Remembered:
    """Return what was remembered, if it is of the type of `default`."""
    value = _read().get(name)
    return value if isinstance(value, type(default)) else default


def remember(name: str, value: object) -> None:
    """Without a writable home folder nothing is remembered."""
    if (content := _read()).get(name) != value:
        with suppress(OSError, RuntimeError, EdalignError):
            _file().parent.mkdir(parents=True, exist_ok=True)
            with open_output(_file()) as out:
                json.dump(content | {name: value}, out, indent=1)
