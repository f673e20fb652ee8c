"""The derivatives of a formula, kept in the disk cache so that SymPy is seldom imported."""

import json
from functools import lru_cache

from kfipm._support import cache as _cache
from kfipm._support.sources import source_stamp
from kfipm.formulas.arithmetic.program import Program
from kfipm.formulas.syntax import Node


@lru_cache(maxsize=256)
def derivatives_of(tree: Node, parameters: tuple[str, ...]) -> Program:
    """What `derive` gives for a formula without sums."""
    key = f"program-{_cache.digest(source_stamp(__name__), repr(tree), parameters)}"
    if stored := _cache.load(key):
        instructions, outputs = json.loads(stored)
        return Program(tuple(map(tuple, instructions)), tuple(outputs))
    from kfipm.kernels.derive.derivation import derive

    program = derive(tree, parameters)
    _cache.store(key, json.dumps([program.instructions, program.outputs]).encode())
    return program
