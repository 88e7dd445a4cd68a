"""How many bytes the app sends to its terminal when the cursor moves."""

import os
import random
import select
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.harness import Data, Measurement
from benchmarks.processes import on_terminal

EDALIGN = [sys.executable, "-m", "edalign_tui"]
RIGHT, DOWN = b"\x1b[C", b"\x1b[B"
_QUIET_SECONDS = 0.15


def _press(screen: int, keys: bytes, until: bytes = b"\x1b") -> int:
    """Return how much is drawn, from the keys until the screen is quiet."""
    os.write(screen, keys)
    drawn = b""
    while select.select([screen], [], [], _QUIET_SECONDS if until in drawn else 60)[0]:
        drawn += os.read(screen, 65536)
    return len(drawn)


def _moves(screen: int, key: bytes, count: int) -> str:
    sizes = [_press(screen, key) / 1000 for _ in range(count)]
    return f"{median(sizes):.1f} kB, at most {max(sizes):.1f} kB"


def moving_the_cursor(_: Data) -> Iterator[Measurement]:
    draw = random.Random(1)
    target = "".join(draw.choices("ACGT", k=6000))
    query = "".join(draw.choice("ACGT") if draw.random() < 0.08 else base for base in target)
    with tempfile.TemporaryDirectory() as folder:
        reads = Path(folder, "reads.fa")
        reads.write_text("".join(f">r{n}\n{query[n * 20 : n * 20 + 100]}\n" for n in range(200)))
        environment = {k: v for k, v in os.environ.items() if k not in ("COLUMNS", "LINES")} | {
            "EDALIGN_DB": f"{folder}/history.db",
            "XDG_CONFIG_HOME": folder,
            "TERM": "xterm-256color",
            "COLORTERM": "truecolor",
        }
        for first in str(reads), query:
            command = [*EDALIGN, "align", first, target]
            subprocess.run(command, env=environment, capture_output=True, check=True)
        for columns, rows in (80, 24), (160, 48):
            size = f"{columns}×{rows}"
            with on_terminal(EDALIGN, environment, columns, rows) as screen:
                _press(screen, b"", until=b"Sequences")
                _press(screen, b"5", until=b"align ")
                _press(screen, b"\r", until=b"Details")
                _press(screen, RIGHT)
                yield Measurement(f"One letter of an alignment, {size}", _moves(screen, RIGHT, 5))
                yield Measurement(f"One block of an alignment, {size}", _moves(screen, DOWN, 12))
                _press(screen, b"5" + DOWN + b"\r", until=b"r10")
                _press(screen, DOWN * rows)
                yield Measurement(f"One row of a scrolling table, {size}", _moves(screen, DOWN, 9))


BENCHMARKS = (moving_the_cursor,)
