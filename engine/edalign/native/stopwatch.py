"""Timing that keeps compilation apart from work."""

import threading
from collections.abc import Callable
from time import perf_counter
from typing import Any, Self

from numba.core import event

from edalign.progress import COMPILING, Monitor, Progress


class _ThreadState(threading.local):
    def __init__(self) -> None:
        self.running: list[Stopwatch] = []
        self.depth = 0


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


def off_the_clock(function: Callable[..., Any]) -> Callable[..., Any]:
    """Count the time in `function` as compilation, on every stopwatch of the calling thread."""

    def timed(*arguments: Any) -> Any:
        start = perf_counter()
        _thread.depth += 1
        try:
            return function(*arguments)
        finally:
            _thread.depth -= 1
            for watch in _thread.running if _thread.depth == 0 else ():
                watch.compile_seconds += perf_counter() - start

    return timed


class _CompilerNotice(event.Listener):
    def on_start(self, _: Any) -> None:
        if _thread.running and (callback := _thread.running[-1].monitor.callback):
            callback(Progress(COMPILING, 0, 0))

    def on_end(self, _: Any) -> None:
        pass


event.register("numba:compile", _CompilerNotice())
