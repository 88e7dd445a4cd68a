"""The process that owns a run, and whether it is still alive.

An owner is written `HOST/BIRTH:PID`. Process ids are reused, as after a container restarts, so the
birth says which process had this one. Release 1.0.0, and systems with no /proc, write `HOST:PID`.
"""

import os
import socket
import time
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

HEARTBEAT_SECONDS = 60
_SILENT_SECONDS = 10 * HEARTBEAT_SECONDS
_PROC = Path("/proc")
_STATE, _START_TIME = 0, 19
"""The fields of /proc/PID/stat, counted from the one after the program's name."""


class _Process(NamedTuple):
    birth: str
    """The boot of the machine, and the clock tick since then at which the process started."""
    age: float
    has_ended: bool


def this_process() -> str:
    return name_process(os.getpid())


def name_process(pid: int) -> str:
    process = _look_up(pid)
    return f"{_host()}/{process.birth}:{pid}" if process else f"{_host()}:{pid}"


def is_alive(owner: str, heartbeat: float) -> bool:
    """Tell a run that is still going from one whose process was killed.

    Where the process cannot be identified, as on another host, it is judged by when it last wrote.
    """
    place, _, pid = owner.partition(":")
    host, _, birth = place.partition("/")
    silence = time.time() - heartbeat
    if host == _host():
        if not (pid.isdecimal() and _exists(int(pid))):
            return False
        if process := _look_up(int(pid)):
            if birth:
                return birth == process.birth and not process.has_ended
            if process.has_ended or process.age + 1 < silence:
                return False  # A process cannot have written before it began.
    return silence < _SILENT_SECONDS


@cache
def _host() -> str:
    return sha256(socket.gethostname().encode()).hexdigest()[:12]


def _exists(pid: int) -> bool:
    try:
        os.kill(pid, 0)
    except (OSError, OverflowError) as error:
        return isinstance(error, PermissionError)
    return True


def _look_up(pid: int) -> _Process | None:
    try:
        fields = (_PROC / f"{pid}/stat").read_bytes().rpartition(b")")[2].split()
        boot = (_PROC / "sys/kernel/random/boot_id").read_text()[:8]
        uptime = float((_PROC / "uptime").read_text().split()[0])
        start = int(fields[_START_TIME])
    except (OSError, ValueError, IndexError):
        return None
    age = uptime - start / os.sysconf("SC_CLK_TCK")
    return _Process(birth=f"{boot}-{start}", age=age, has_ended=fields[_STATE] in (b"Z", b"X"))
