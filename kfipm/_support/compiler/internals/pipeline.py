"""A quicker way through Numba's compiler.

Numba optimises every function and makes its machine code, and does both again in each caller. Here
that is done only for an *entry*, which Python or C calls, once, with all its *callees* linked in.
"""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from types import CodeType, SimpleNamespace
from typing import Any, cast

from kfipm._support.compiler.internals.parts import Part, relying_on, works
from kfipm._support.compiler.internals.shortcuts import remembering_signatures, with_short_cuts


def for_entry() -> dict[str, Any]:
    """Options of `numba.njit`."""
    return {"pipeline_class": _COMPILERS[0]} if works(Part.PIPELINE) else {}


def for_callee() -> dict[str, Any]:
    """Options of `numba.njit` for a function that Python must never call."""
    return {"pipeline_class": _COMPILERS[1]} if works(Part.PIPELINE) else {}


def compiled_in_callers(entry: Any, callee: Callable[[], Any]) -> None:
    """Have jitted code that names `entry` call its twin instead, which is made on first use."""
    if works(Part.PIPELINE):
        with relying_on(Part.PIPELINE):
            entry._twin = cache(callee)
            entry.__class__ = _with_twin(entry.__class__)


@cache
def _with_twin(dispatcher: type) -> type:
    class Entry(dispatcher):
        @property
        def _numba_type_(self) -> Any:
            return self._twin()._numba_type_

    return Entry


def _libraries() -> tuple[type, type]:
    from numba.core.codegen import JITCodeLibrary

    for name in ("_optimize_functions", "_optimize_final_module", "_finalize_final_module"):
        getattr(JITCodeLibrary, name)

    class Library(JITCodeLibrary):
        def __init__(self, codegen: Any, name: str) -> None:
            super().__init__(codegen, name)
            self.enable_object_caching()
            self.environments: dict[str, Any] = {}  # What each callee needs of Python, by symbol.
            self.callees: set[str] = set()

        def add_linking_library(self, library: Any) -> None:
            super().add_linking_library(library)
            if isinstance(library, Callee):
                self.environments |= library.environments
                self.callees |= library.callees

        def _optimize_functions(self, module: Any) -> None:
            pass

    class Callee(Library):
        @property
        def codegen(self) -> Any:
            return SimpleNamespace(set_env=self.environments.__setitem__)

        def get_pointer_to_function(self, name: str) -> int:
            self._ensure_finalized()
            return 0

        def _optimize_final_module(self) -> None:
            self.callees |= {f.name for f in self._final_module.functions if not f.is_declaration}

        def _finalize_final_module(self) -> None:
            self._finalize_dynamic_globals()
            self._finalized = True

    class Entry(Library):
        def _optimize_final_module(self) -> None:
            # Private copies, or the linker could take another entry's, which may round otherwise.
            for function in self._final_module.functions:
                if function.name in self.callees:
                    function.linkage = "internal"
            super()._optimize_final_module()

        def _finalize_final_module(self) -> None:
            symbols = {variable.name for variable in self._final_module.global_variables}
            super()._finalize_final_module()
            for symbol in symbols & self.environments.keys():
                self.codegen.set_env(symbol, self.environments[symbol])

    return Entry, Callee


@cache
def _lowering_pass() -> type:
    from numba.core.compiler_machinery import register_pass
    from numba.core.lowering import Lower
    from numba.core.typed_passes import NativeLowering

    class Lowering(NativeLowering):
        _name = "kfipm_lowering"
        lowering_class = with_short_cuts(Lower)

    return cast(type, register_pass(mutates_CFG=True, analysis_only=False)(Lowering))


def _compiler(library_class: type) -> type:
    from numba.core.compiler import Compiler
    from numba.core.typed_passes import NativeLowering, NopythonRewrites
    from numba.core.untyped_passes import InlineClosureLikes

    replaced = {NativeLowering: _lowering_pass()}

    class QuickCompiler(Compiler):
        def define_pipelines(self) -> Any:
            (pipeline,) = super().define_pipelines()
            constants = self.state.func_id.code.co_consts
            is_needed = {
                InlineClosureLikes: any(isinstance(part, CodeType) for part in constants),
                NopythonRewrites: self.state.flags.nrt,  # It is for whole arrays.
            }
            pipeline.passes = [
                (replaced.get(stage, stage), purpose)
                for stage, purpose in pipeline.passes
                if is_needed.get(stage, True)
            ]
            pipeline.finalize()
            return [pipeline]

        def compile_extra(self, function: Any) -> Any:
            codegen = self.state.targetctx.codegen()
            self.state.library = library_class(codegen, function.__qualname__)
            with _without_collection(), remembering_signatures():
                return super().compile_extra(function)

    return QuickCompiler


@contextmanager
def _without_collection() -> Iterator[None]:
    """Compiling makes millions of objects that stay, and the collector would keep visiting them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


with relying_on(Part.PIPELINE):
    _COMPILERS = [_compiler(library) for library in _libraries()]
