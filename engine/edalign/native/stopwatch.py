"""Timing that keeps compilation apart from work."""

import threading
from time import perf_counter
from typing import Any, Self

from numba.core import event

from edalign.progress import COMPILING, Monitor, Progress


class _ThreadState(threading.local):
    def __init__(self) -> None:
        self.running: list[Stopwatch] = []
        self.depth = 0
        self.since = 0.0


_thread = _ThreadState()


class Stopwatch:
    """Times a `with` block, and tells the monitor when compilation holds it up.

    Compilation is seen in the calling thread only, so call a kernel there before its workers do.
    """

    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor
        self.seconds = 0.0
        self.compile_seconds = 0.0

    def __enter__(self) -> Self:
        _thread.running.append(self)
        self._start = perf_counter()
        return self

    def __exit__(self, *_: object) -> None:
        self.seconds = perf_counter() - self._start - self.compile_seconds
        _thread.running.pop()


class _CompilerTimer(event.Listener):
    """numba holds its re-entrant compiler lock while it compiles or loads from the cache."""

    def on_start(self, _: Any) -> None:
        if _thread.depth == 0:
            _thread.since = perf_counter()
        _thread.depth += 1

    def on_end(self, _: Any) -> None:
        _thread.depth -= 1
        if _thread.depth == 0:
            for watch in _thread.running:
                watch.compile_seconds += perf_counter() - _thread.since


class _CompilerNotice(event.Listener):
    def on_start(self, _: Any) -> None:
        if _thread.running and (callback := _thread.running[-1].monitor.callback):
            callback(Progress(COMPILING, 0, 0))

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compiler_lock", _CompilerTimer())
event.register("numba:compile", _CompilerNotice())
