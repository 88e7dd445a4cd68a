"""The one home of JIT options.

Kernels release the GIL and run on plain threads: numba's `parallel=True` aborts after a fork.
They allocate nothing. Python hands them every array, so memory can be counted and budgeted, and
reference counting is left out of the machine code.
"""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

from numba import njit

from edalign.native.cache import KernelCache
from edalign.native.linking import LinkOnlyCompiler, ignore_literals
from edalign.native.stopwatch import off_the_clock

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Mark a function that Python calls. It is compiled on first use and cached on disk."""
    dispatcher = njit(**_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    # These two are all that a first call adds: finding the argument types, then getting the code.
    dispatcher.typeof_pyval = off_the_clock(dispatcher.typeof_pyval)
    dispatcher._compile_for_args = off_the_clock(dispatcher._compile_for_args)
    return cast(Function, dispatcher)


def typed_by(function: Function, key: Callable[..., Hashable]) -> Function:
    """Return a kernel that is chosen by `key` of its arguments, and not by their types.

    Finding the types of a few dozen arrays takes longer than a small alignment's whole tile. The
    caller promises that arguments with one key always have the same types and layouts.
    """
    dispatcher: Any = function
    entries: dict[Hashable, Callable[..., Any]] = {}

    def call(*arguments: Any) -> Any:
        if entry := entries.get(chosen := key(*arguments)):
            return entry(*arguments)
        result = dispatcher(*arguments)
        signature = tuple(map(dispatcher.typeof_pyval, arguments))
        entries[chosen] = dispatcher.get_overload(signature)
        return result

    return cast(Function, call)


def helper(function: Function) -> Function:
    """Mark a function that only compiled code may call."""
    return _helper(function, forceinline=False)


def inline(function: Function) -> Function:
    """Mark a helper that is copied into each caller, where constant arguments fold away."""
    return _helper(function, forceinline=True)


def _helper(function: Function, forceinline: bool) -> Function:
    options = {"no_cpython_wrapper": True, "forceinline": forceinline, **_OPTIONS}
    dispatcher = njit(pipeline_class=LinkOnlyCompiler, **options)(function)
    ignore_literals(dispatcher)
    return cast(Function, dispatcher)
