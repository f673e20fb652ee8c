"""Every use of a part of Numba that its manual does not promise.

Each part buys speed alone. One that is missing, or fails, is given up with one warning, and
Numba's public interface does the work instead. The parts are imported where they are used, so that
the loss of one leaves the others.
"""

from kfipm._support.compiler.internals.arrays import data_of, tuple_of, vector_at
from kfipm._support.compiler.internals.events import CompilerListener, listen_to_compiler
from kfipm._support.compiler.internals.objects import define_attributes, type_hint
from kfipm._support.compiler.internals.options import (
    WITH_REFERENCE_COUNTS,
    WITHOUT_C_ENTRY,
    WITHOUT_PYTHON_ENTRY,
    WITHOUT_REFERENCE_COUNTS,
)
from kfipm._support.compiler.internals.parts import Part, works
from kfipm._support.compiler.internals.pipeline import compiled_in_callers, for_callee, for_entry
from kfipm._support.compiler.internals.storing import Shelf, c_function_kept_on, keep_on

__all__ = [
    "WITHOUT_C_ENTRY",
    "WITHOUT_PYTHON_ENTRY",
    "WITHOUT_REFERENCE_COUNTS",
    "WITH_REFERENCE_COUNTS",
    "CompilerListener",
    "Part",
    "Shelf",
    "c_function_kept_on",
    "compiled_in_callers",
    "data_of",
    "define_attributes",
    "for_callee",
    "for_entry",
    "keep_on",
    "listen_to_compiler",
    "tuple_of",
    "type_hint",
    "vector_at",
    "works",
]
