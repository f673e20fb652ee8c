"""A formula as a straight-line program, and the one evaluator, which runs it in any arithmetic.

A program holds operation names and numbers only, so nothing that a user typed reaches generated
code. `transcription.py` writes one as the formula stands, and `kernels/derive` in forms that keep
their digits.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any

import attrs

from kfipm.formulas.functions import FUNCTIONS

Instruction = tuple[Any, ...]
Operations = Mapping[str, Callable[..., Any]]

_LEAVES = ("variable", "parameter", "number")
# These take any number of operands, from left to right.
_FOLDS = frozenset(("add", "mul", "min", "max"))
_MOST_PRECISIONS = 64


class Unsupported(Exception):
    """This arithmetic cannot express the formula."""


@attrs.frozen(eq=False)
class Arithmetic:
    """A kind of number: its operations by name, and its current precision if that can change."""

    operations: Operations
    precision: Callable[[], int] = lambda: 0


def with_reciprocals(basic: Operations) -> Operations:
    """The basic functions, and sec, coth and the like unless they are among them."""

    def reciprocal(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        return lambda u: function(u) ** -1

    derived = (function for function in FUNCTIONS.values() if function.reciprocal_of)
    return {**{f.name: reciprocal(basic[f.reciprocal_of]) for f in derived}, **basic}


@attrs.frozen(eq=False, slots=False)
class Program:
    """Instructions (operation, *operands), where an operand is the index of an earlier one.

    The leaves are ("variable", name), ("parameter", index) and ("number", numerator, denominator).

    Attributes
    ----------
    outputs
        The instruction that gives each result, or None where there is no closed form.
    calls
        The operations that are supplied with each run, such as psi in a claim.
    """

    instructions: tuple[Instruction, ...]
    outputs: tuple[int | None, ...]
    calls: frozenset[str] = frozenset()
    _known_constants: dict[tuple[Arithmetic, int], list[Any]] = attrs.field(
        factory=dict, init=False, repr=False
    )

    def __len__(self) -> int:
        return len(self.instructions)

    def count_calls(self, names: Collection[str]) -> int:
        return sum(instruction[0] in names for instruction in self.instructions)

    def operands(self, index: int) -> tuple[int, ...]:
        instruction = self.instructions[index]
        return () if instruction[0] in _LEAVES else instruction[1:]

    @cached_property
    def varies(self) -> list[bool]:
        """Whether each instruction depends on a variable or a call."""
        flags: list[bool] = []
        for index, (op, *_) in enumerate(self.instructions):
            is_input = op == "variable" or op in self.calls
            flags.append(is_input or any(flags[i] for i in self.operands(index)))
        return flags

    @cached_property
    def plans(self) -> list[list[int]]:
        """For each output, the instructions that it needs, leaving out those inside a constant."""
        return [[] if output is None else self._needed(output) for output in self.outputs]

    @cached_property
    def constants(self) -> list[int]:
        """The instructions that the plans read and that do not vary."""
        return sorted({i for plan in self.plans for i in plan if not self.varies[i]})

    def _needed(self, output: int) -> list[int]:
        needed = {output}
        for index in range(output, -1, -1):
            if index in needed and self.varies[index]:
                needed.update(self.operands(index))
        return sorted(needed)

    def with_parameters(self, values: Sequence[Fraction]) -> "Program":
        """The program with these numbers in place of its parameters."""
        numbers = {
            ("parameter", k): ("number", *x.as_integer_ratio()) for k, x in enumerate(values)
        }
        return attrs.evolve(self, instructions=tuple(numbers.get(i, i) for i in self.instructions))

    def constant_values(self, arithmetic: Arithmetic, parameters: Sequence[Any] = ()) -> list[Any]:
        """The value of each instruction that does not vary, and None for the others."""
        values: list[Any] = [None] * len(self)
        constant = [index for index, varies in enumerate(self.varies) if not varies]
        _execute(self._listing(constant), values, arithmetic, dict(enumerate(parameters)), {})
        return values

    def run(
        self,
        arithmetic: Arithmetic,
        variables: Mapping[str, Any],
        supplied: Operations | None = None,
        output: int = 0,
    ) -> Any:
        """The value of one output. Constants are computed once for each precision.

        `supplied` gives the `calls`, and may replace other operations where they vary.
        """
        key = arithmetic, arithmetic.precision()
        if (constants := self._known_constants.get(key)) is None:
            if len(self._known_constants) >= _MOST_PRECISIONS:
                self._known_constants.clear()
            constants = self._known_constants[key] = self.constant_values(arithmetic)
        values = constants.copy()
        _execute(self._listings[output], values, arithmetic, variables, supplied or {})
        return values[self.plans[output][-1]]

    @cached_property
    def _listings(self) -> list["_Listing"]:
        return [self._listing([i for i in plan if self.varies[i]]) for plan in self.plans]

    def _listing(self, indices: list[int]) -> "_Listing":
        return [(i, self.instructions[i][0], self.instructions[i][1:]) for i in indices]


_Listing = list[tuple[int, str, tuple[Any, ...]]]


def _execute(
    listing: _Listing,
    values: list[Any],
    arithmetic: Arithmetic,
    inputs: Mapping[Any, Any],
    supplied: Operations,
) -> None:
    """Fill in `values`. `inputs` holds the variables by name, or the parameters by index."""
    known, value_of = arithmetic.operations, values.__getitem__
    for index, op, operands in listing:
        if op in _LEAVES:
            values[index] = known[op](*operands) if op == "number" else inputs[operands[0]]
            continue
        function = supplied.get(op) or known.get(op)
        if function is None:
            raise Unsupported(op)
        arguments = map(value_of, operands)
        values[index] = reduce(function, arguments) if op in _FOLDS else function(*arguments)
