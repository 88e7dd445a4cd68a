"""Telling a run that is still going from one whose process was killed."""

import os
import socket
import time
from functools import cache
from hashlib import sha256

HEARTBEAT_SECONDS = 60
_SILENT_SECONDS = 10 * HEARTBEAT_SECONDS


@cache
def _host() -> str:
    return sha256(socket.gethostname().encode()).hexdigest()[:12]


def this_process() -> str:
    return f"{_host()}:{os.getpid()}"


def is_alive(owner: str, heartbeat: float) -> bool:
    """A process on this host is asked; one elsewhere is judged by when it last wrote."""
    host, _, pid = owner.partition(":")
    if host != _host():
        return time.time() - heartbeat < _SILENT_SECONDS
    try:
        os.kill(int(pid), 0)
    except (OSError, ValueError) as error:
        # The number may have gone to another user's process.
        return isinstance(error, PermissionError) and time.time() - heartbeat < _SILENT_SECONDS
    return True
