"""Standard error: messages, and a status line that they do not run into."""

import os
import sys
from contextlib import suppress

from edalign.interface import HINT, escape_controls
from edalign_tui.jobs.job import Remark

_CLEAR_LINE = "\r\x1b[K"
_status_shown = False


def say(message: str) -> None:
    clear_status()
    _write(f"edalign: {escape_controls(message)}\n")


def warn(message: str) -> None:
    is_warning = not (isinstance(message, Remark) or message.startswith(HINT))
    say(f"warning: {message}" if is_warning else message)


def error(message: str) -> None:
    say(f"error: {message}")


def has_status_line() -> bool:
    return bool(sys.stderr) and sys.stderr.isatty() and os.environ.get("TERM") != "dumb"


def show_status(text: str) -> None:
    global _status_shown
    _status_shown = True
    columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
    _write(_CLEAR_LINE + text[: columns - 1])


def clear_status() -> None:
    global _status_shown
    if _status_shown:
        _status_shown = False
        _write(_CLEAR_LINE)


def _write(text: str) -> None:
    # A message that cannot be shown is no reason to lose a result.
    if sys.stderr:
        with suppress(OSError):
            sys.stderr.write(text)
            sys.stderr.flush()
