"""The queue's handle on its child process."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path


class Child:
    """Unlike a thread, a process can be stopped at once, even while numba compiles."""

    def __init__(self, db: Path) -> None:
        self.connection, theirs = Pipe()
        self._sending = threading.Lock()
        module = "edalign_tui.jobs.worker"
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", module, str(theirs.fileno()), db],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )

    @property
    def alive(self) -> bool:
        return self._process.poll() is None

    def send(self, job: object) -> None:
        with self._sending:
            self.connection.send(job)

    def interrupt(self) -> None:
        """Ask the job to stop. If a job is still being sent, only `kill` will stop it."""
        if self._sending.acquire(blocking=False):
            with suppress(OSError):
                self.connection.send(None)
            self._sending.release()

    def kill(self) -> None:
        """End the child and the workers of its batch."""
        if self.alive:
            with suppress(ProcessLookupError):
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.wait()
