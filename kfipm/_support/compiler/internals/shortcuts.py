"""Short cuts through Numba's compiler, for the operations on numbers and vectors in a loop."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from numba import types

_NUMBER = types.Number, types.Boolean
_PLAIN = (*_NUMBER, types.Array, types.CPointer, types.RangeType)
_signatures: dict[tuple[Any, ...], Any] = {}


@contextmanager
def remembering_signatures() -> Iterator[None]:
    """Numba tries dozens of templates for each `a + b` or `x[k]`, and each time that it meets it.

    Use this only under Numba's compiler lock, since it changes a class for its duration.
    """
    search = types.Function.get_call_type
    if "get_call_type" in vars(types.Function):  # A caller is being compiled.
        yield
        return

    def get_call_type(function: Any, context: Any, arguments: Any, named: Any) -> Any:
        if named or not all(isinstance(kind, _PLAIN) for kind in arguments):
            return search(function, context, arguments, named)
        key = function, context, *arguments
        if (signature := _signatures.get(key)) is None:
            signature = search(function, context, arguments, named)
            # An overload has code of its own for each set of options.
            if function.get_impl_key(signature) is function.typing_key:
                _signatures[key] = signature
        return signature

    types.Function.get_call_type = get_call_type
    try:
        yield
    finally:
        del types.Function.get_call_type


def with_short_cuts(lower: type) -> type:
    """Numba's class that emits LLVM code, changed to emit a third as much for a typical loop.

    Numba copies a value to the stack to read any of its parts, and LLVM has to undo that.
    """

    class Lower(lower):
        def lower_getitem(
            self, kind: Any, expr: Any, vector: Any, index: Any, signature: Any
        ) -> Any:
            if (place := self._place(vector, index, signature)) is None:
                return super().lower_getitem(kind, expr, vector, index, signature)
            entry = self.context.unpack_value(self.builder, signature.return_type, place)
            return self.context.cast(self.builder, entry, signature.return_type, kind)

        def lower_setitem(self, vector: Any, index: Any, entry: Any, signature: Any) -> None:
            if (place := self._place(vector, index, signature)) is None:
                super().lower_setitem(vector, index, entry, signature)
                return
            given, kind = signature.args[2], signature.args[0].dtype
            value = self.context.cast(self.builder, self._cast_var(entry, given), given, kind)
            self.context.pack_value(self.builder, kind, value, place)

        def lower_call(self, kind: Any, expr: Any) -> Any:
            function = getattr(self.typeof(expr.func.name), "typing_key", None)
            if function is len and len(expr.args) == 1 and self._is_vector(expr.args[0]):
                return self._part(expr.args[0], "nitems")
            return super().lower_call(kind, expr)

        def lower_expr(self, kind: Any, expr: Any) -> Any:
            is_part = expr.op in ("pair_first", "pair_second")  # Of what an iterator gave.
            if is_part and isinstance(kind, _NUMBER):
                part = expr.op.removeprefix("pair_")
                if kind == getattr(self.typeof(expr.value.name), f"{part}_type"):
                    return self._part(expr.value, part)
            return super().lower_expr(kind, expr)

        def delvar(self, name: str) -> None:
            if self.context.enable_nrt:  # Otherwise there is no reference to give back.
                super().delvar(name)

        def _is_vector(self, variable: Any) -> bool:
            kind = self.typeof(variable.name)
            if type(kind) is not types.Array or self.context.enable_boundscheck:
                return False
            return (kind.ndim, kind.layout, kind.aligned) == (1, "C", True)

        def _part(self, variable: Any, name: str) -> Any:
            model = self.context.data_model_manager[self.typeof(variable.name)]
            return model.get(self.builder, self.loadvar(variable.name), name)

        def _place(self, vector: Any, index: Any, signature: Any) -> Any:
            """The pointer to one number in a vector, or None for any other indexing."""
            if index is None or not self._is_vector(vector):
                return None
            kind, builder = signature.args[1], self.builder
            numbers = signature.args[0].dtype, *signature.args[2:]
            if kind not in (types.intp, types.uintp) or not all(
                isinstance(n, _NUMBER) for n in numbers
            ):
                return None
            offset = self._cast_var(index, kind)
            if kind.signed:
                from_end = builder.add(offset, self._part(vector, "nitems"))
                offset = builder.select(
                    builder.icmp_signed("<", offset, offset.type(0)), from_end, offset
                )
            return builder.gep(self._part(vector, "data"), [offset])

    return Lower
