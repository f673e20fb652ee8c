"""A formula and its derivatives as one straight-line program, kept in the disk cache.

The compiled routine, the wide-range fallback and the multiprecision twin all run this program.
It holds operation names and numbers only, so nothing that a user typed reaches generated code.
"""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import Any

import attrs

from kfipm._support import cache as _cache
from kfipm._support.sources import source_stamp
from kfipm.formulas.syntax import Node

# After ψ, ψ′, ψ″ and ψ‴ comes t·ψ′, the integrand of ψ in log t.
LOG_SLOPE = 4
LEAVES = ("t", "parameter", "number", "pi", "series_radius")
# Where a program turns to a truncated series in double precision. Multiprecision never does.
SERIES_RADIUS = 0.125

Step = tuple[Any, ...]


@attrs.frozen(eq=False, slots=False)
class Program:
    """Steps (operation, *operands), where an operand is the index of an earlier step.

    The leaves with operands are ("parameter", index) and ("number", numerator, denominator).
    `outputs` gives the step of each order; that of ψ is None if ψ is an integral.
    """

    steps: tuple[Step, ...]
    outputs: tuple[int | None, ...]

    def operands(self, index: int) -> tuple[int, ...]:
        return () if self.steps[index][0] in LEAVES else self.steps[index][1:]

    @cached_property
    def varies(self) -> list[bool]:
        """Whether each step depends on t."""
        flags: list[bool] = []
        for index, step in enumerate(self.steps):
            flags.append(step[0] == "t" or any(flags[i] for i in self.operands(index)))
        return flags

    @cached_property
    def plans(self) -> list[list[int]]:
        """For each order, the steps that it needs, leaving out those inside a constant."""
        return [[] if output is None else self._needed(output) for output in self.outputs]

    @cached_property
    def constants(self) -> list[int]:
        """The steps that the plans read and that do not depend on t."""
        return sorted({i for plan in self.plans for i in plan if not self.varies[i]})

    def _needed(self, output: int) -> list[int]:
        needed = {output}
        for index in range(output, -1, -1):
            if index in needed and self.varies[index]:
                needed.update(self.operands(index))
        return sorted(needed)

    def constant_values(
        self, operations: Mapping[str, Callable[..., Any]], parameters: Sequence[Any]
    ) -> list[Any]:
        """The value of each step that does not depend on t, and None for the others."""
        values: list[Any] = [None] * len(self.steps)
        for index, (op, *operands) in enumerate(self.steps):
            if op == "parameter":
                values[index] = parameters[operands[0]]
            elif not self.varies[index]:
                arguments = operands if op in LEAVES else [values[i] for i in operands]
                values[index] = operations[op](*arguments)
        return values


@lru_cache(maxsize=256)
def program_of(tree: Node, parameters: tuple[str, ...]) -> Program:
    """The program of a formula without sums. Only a miss in the cache imports SymPy."""
    generator = source_stamp(__name__)
    key = f"program-{_cache.digest(generator, repr(tree), parameters)}"
    if stored := _cache.load(key):
        steps, outputs = json.loads(stored)
        return Program(tuple(map(tuple, steps)), tuple(outputs))
    from kfipm.kernels.derive.derivation import derive

    program = derive(tree, parameters)
    _cache.store(key, json.dumps([program.steps, program.outputs]).encode())
    return program
