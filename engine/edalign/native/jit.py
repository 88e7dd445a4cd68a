"""The one home of JIT options.

Kernels release the GIL and run on plain threads: numba's `parallel=True` aborts after a fork.
They allocate nothing. Python hands them every array, so memory can be counted and budgeted, and
reference counting is left out of the machine code.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit

from edalign.native.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Mark a function that Python calls. It is compiled on first use and cached on disk."""
    dispatcher = njit(**_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Mark a function that only compiled code may call."""
    return cast(Function, njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Mark a helper that is copied into each caller, where constant arguments fold away."""
    return cast(Function, njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))
