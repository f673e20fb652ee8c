"""Objects of our own in jitted code."""

from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numba
from numba import types

from kfipm._support.compiler.internals.parts import Part, relying_on


def type_hint(kind: Any) -> dict[str, Any]:
    """Attributes from which a jitted function learns an object's type without calling Python."""
    return {"_numba_type_": kind}


with relying_on(Part.TYPE_HINT):
    numba.typeof(SimpleNamespace(**type_hint(types.int64)))


def define_attributes(
    owner: type, type_of: Callable[[Any, str], Any], generate: Callable[..., Any]
) -> None:
    """Give all the attributes of a class of Numba types at once, with no function to compile."""
    with relying_on(Part.ATTRIBUTES):
        from numba.core.typing.templates import AttributeTemplate
        from numba.extending import infer_getattr, lower_getattr_generic

        class Attributes(AttributeTemplate):
            key = owner

            def generic_resolve(self, kind: Any, name: str) -> Any:
                return type_of(kind, name)

        class Rehearsal(AttributeTemplate):
            def generic_resolve(self, kind: Any, name: str) -> Any:
                return kind

        if Rehearsal(None).resolve(types.int64, "name") != types.int64:
            raise TypeError("generic_resolve is not asked")
        lower_getattr_generic(owner)(generate)
        infer_getattr(Attributes)
