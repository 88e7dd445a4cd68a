"""The command line."""

import atexit
import gc
import os
import signal
import sys
from collections.abc import Sequence
from functools import cache

_OBJECTS_PER_COLLECTION = 1_000_000
_SWITCH_SECONDS = 2e-4
_LARGEST_KEPT = 30 << 20


@cache
def _tune_process_once() -> None:
    # Nothing here does linear algebra, and idle BLAS threads cost time and address space.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Collecting numba's objects on the way out would add a quarter to the time of a small run.
    atexit.register(gc.freeze)
    # Looking for garbage as often as usual would take a fifth of the time of the imports.
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    # Workers need the GIL for moments between kernels, and should not wait long for it.
    sys.setswitchinterval(_SWITCH_SECONDS)
    # Once glibc has freed this much at once, it keeps freed memory, so blocks need no new pages.
    bytes(_LARGEST_KEPT)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    _tune_process_once()
    words = sys.argv[1:] if arguments is None else list(arguments)
    try:
        if not words and sys.stdin and sys.stdin.isatty() and "_EDALIGN_COMPLETE" not in os.environ:
            from edalign_tui.app import run  # With nothing to parse, the first frame need not wait.

            run()
            return 0
        from edalign_tui.cli.frame import dispatch

        return dispatch(words)
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
