"""Passes over dense vectors, for jitted code that must not allocate."""

from kfipm._support.arrays import Floats
from kfipm._support.compiler.jit import jit_pass, jit_simd


@jit_pass
def add_scaled(target: Floats, factor: float, addend: Floats) -> None:
    for k in range(len(target)):
        target[k] += factor * addend[k]


@jit_pass
def copy_vector(target: Floats, source: Floats) -> None:
    for k in range(len(target)):
        target[k] = source[k]


@jit_simd
def dot(left: Floats, right: Floats) -> float:
    """Over the length of `left`."""
    total = 0.0
    for k in range(len(left)):
        total += left[k] * right[k]
    return total


@jit_simd
def pointer_dot(length: int, left: Floats, right: Floats) -> float:
    """For C pointers, which have no length of their own."""
    total = 0.0
    for k in range(length):
        total += left[k] * right[k]
    return total


@jit_simd
def total(vector: Floats) -> float:
    result = 0.0
    for k in range(len(vector)):
        result += vector[k]
    return result
