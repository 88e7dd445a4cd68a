"""What the benchmarks of whole processes share: other programs, peak memory and a terminal."""

import fcntl
import os
import pty
import shutil
import struct
import subprocess
import sys
import termios
from collections.abc import Iterator
from contextlib import contextmanager

from benchmarks.harness import Unavailable

_COMMAND = "import edalign_tui.cli as cli; assert cli.main() == 0"
_PRINT_PEAK = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"


def require_program(name: str) -> None:
    if not shutil.which(name):
        raise Unavailable(f"{name} is not installed")


def peak_bytes(*arguments: object, script: str = _COMMAND) -> int:
    """Run edalign, or another script that prints nothing, and return its peak of memory."""
    command = [sys.executable, "-c", f"{script}\n{_PRINT_PEAK}", *map(str, arguments)]
    return 1024 * int(subprocess.run(command, check=True, capture_output=True).stdout)


@contextmanager
def on_terminal(
    command: list[str], environment: dict[str, str], columns: int = 80, rows: int = 24
) -> Iterator[int]:
    """Start a program on a terminal, yield the descriptor of its screen, and then kill it."""
    screen, device = pty.openpty()
    fcntl.ioctl(device, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))
    with subprocess.Popen(
        command, env=environment, stdin=device, stdout=device, stderr=device
    ) as program:
        os.close(device)
        try:
            yield screen
        finally:
            program.kill()
    os.close(screen)
