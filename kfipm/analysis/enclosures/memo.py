"""Remembering results by what a kernel is, whatever it is called."""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar, cast

from attrs import field, frozen

from kfipm.kernels.kernel import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])


@frozen
class _Key:
    fingerprint: str
    kernel: Kernel = field(eq=False)


def per_kernel(function: Function) -> Function:
    """Cache `function(kernel, *arguments)`. Its result must not hold the kernel's name."""
    cached = lru_cache(maxsize=1024)(lambda key, *arguments: function(key.kernel, *arguments))

    @wraps(function)
    def lookup(kernel: Kernel, *arguments: Any) -> Any:
        return cached(_Key(kernel.fingerprint, kernel), *arguments)

    return cast(Function, lookup)
