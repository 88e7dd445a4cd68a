"""Compiling a helper only as far as its callers need it.

numba optimises every function and makes machine code for it, and then does both again inside each
caller. For a kernel built from many small helpers, that was most of the wait on a first run.
"""

from typing import Any

from llvmlite import binding
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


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


class LinkOnlyCompiler(Compiler):
    def __init__(self, typing_context: Any, context: Any, _: Any, *rest: Any) -> None:
        library = _LinkOnlyLibrary(context.codegen(), "helper")
        super().__init__(typing_context, context, library, *rest)


def ignore_literals(dispatcher: Any) -> None:
    """Compile once for all constant arguments, not once for each. LLVM folds them anyway."""
    template_for = dispatcher.get_call_template

    def get_call_template(args: Any, keywords: Any) -> Any:
        return template_for(tuple(map(types.unliteral, args)), keywords)

    dispatcher.get_call_template = get_call_template
