"""Running `edalign`, in this process or in one of its own."""

import io
import json
import os
import random
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import NamedTuple

from edalign_tui.cli import main

COMMAND = [sys.executable, "-m", "edalign_tui"]
PATIENCE = 120


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.splitlines()]


def edalign(*arguments):
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        status = main([str(argument) for argument in arguments])
    return Finished(status, out.getvalue(), err.getvalue())


@contextmanager
def started(*arguments, command=COMMAND, env=None, **settings):
    """Yield a running `edalign`, and see that it does not outlive the test."""
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    words = [*command, *map(str, arguments)]
    environment = {name: str(value) for name, value in (os.environ | (env or {})).items()}
    # A shell that runs the tests in the background has them ignore Ctrl-C.
    settings.setdefault("preexec_fn", lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    with subprocess.Popen(words, text=True, env=environment, **pipes | settings) as process:
        try:
            yield process
        finally:
            process.kill()


def finish(process):
    out, err = process.communicate(timeout=PATIENCE)
    return Finished(process.returncode, out, err)


def spawn(*arguments, **settings):
    with started(*arguments, **settings) as process:
        return finish(process)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < deadline, "the awaited thing never happened"
        time.sleep(0.02)
    return found


def dna(length, seed=0):
    return "".join(random.Random(seed).choices("ACGT", k=length))


def write_fasta(path, sequences, prefix="r"):
    path.write_text("".join(f">{prefix}{i}\n{letters}\n" for i, letters in enumerate(sequences)))
    return path


def essence(lines):
    """Return JSON results without what differs from one run to the next."""
    return [{k: v for k, v in line.items() if k not in ("stats", "run_id")} for line in lines]
