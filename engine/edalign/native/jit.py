"""The one home of JIT options.

Kernels release the GIL and run on plain threads: numba's `parallel=True` aborts after a fork.
They allocate nothing. Python hands them every array, so memory can be counted and budgeted, and
reference counting is left out of the machine code.
"""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np
from llvmlite import binding
from numba import njit, types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

from edalign.native.cache import KernelCache
from edalign.native.stopwatch import off_the_clock

Function = TypeVar("Function", bound=Callable[..., Any])

int64 = cast(Callable[[Any], int], np.int64)
"""In a kernel this widens any whole number, where `int` would keep its type."""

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
    dispatcher = njit(pipeline_class=_LinkOnlyCompiler, **options)(function)
    _ignore_literals(dispatcher)
    return cast(Function, dispatcher)


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        """Set the code aside for callers to link, and leave nothing to make machine code from."""
        for function in self._final_module.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = "linkonce_odr"
        self._shared_module = self._final_module.clone()
        passes = binding.create_new_module_pass_manager()
        passes.add_global_dead_code_eliminate_pass()
        tuning = binding.create_pipeline_tuning_options()
        passes.run(self._final_module, binding.create_pass_builder(self._codegen._tm, tuning))


class _LinkOnlyCompiler(Compiler):
    """Compiles a helper only as far as its callers need it.

    numba optimises every function and makes machine code for it, and then does both again inside
    each caller. For a kernel of many small helpers, that would be most of the wait on a first run.
    """

    def __init__(self, typing_context: Any, context: Any, _: Any, *rest: Any) -> None:
        library = _LinkOnlyLibrary(context.codegen(), "helper")
        super().__init__(typing_context, context, library, *rest)


def _ignore_literals(dispatcher: Any) -> None:
    """Compile once for all constant arguments, not once for each. LLVM folds them anyway."""
    template_for = dispatcher.get_call_template

    def get_call_template(args: Any, keywords: Any) -> Any:
        plain = {name: types.unliteral(value) for name, value in dict(keywords).items()}
        return template_for(tuple(map(types.unliteral, args)), plain)

    dispatcher.get_call_template = get_call_template
