"""Helpers that return a part of an array."""

from typing import cast

from numba import njit

from edalign.native.jit import Function


def view(function: Function) -> Function:
    """Mark a helper that returns a slice.

    Without reference counts no compiled function may return one, so this is copied into its caller
    before types are inferred.
    """
    return cast(Function, njit(inline="always")(function))
