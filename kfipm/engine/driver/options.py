"""The options of a solve, with their defaults and their validation."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import attrs
import numpy as np

from kfipm.engine.methods.registry import KnownMethod, as_method
from kfipm.engine.methods.step_rules import as_step_rule
from kfipm.errors import InputError
from kfipm.formulas.expressions import names_in, value_at


@attrs.frozen(kw_only=True)
class Options:
    method: KnownMethod = attrs.field(default=as_method("algorithm1"), converter=as_method)
    step: Any = "line-search"
    theta: float | str = 0.9
    tau: float | str | None = None
    tol: float = 1e-8
    eps: float | None = None
    presolve: bool = True
    time_limit: float | None = None
    max_iterations: int | None = None
    callback: Callable[..., Any] | None = None

    def __attrs_post_init__(self) -> None:
        as_step_rule(self.step)
        # An expression in n can be checked only when n is known.
        if not _uses_n("theta", self.theta):
            self.theta_at(1)
        if not _uses_n("tau", self.tau):
            self.tau_at(1)
        if not 0 < _number("tol", self.tol) < 1:
            raise InputError(f"tol must be in (0, 1), not {self.tol}")
        if self.eps is not None and not 0 < _number("eps", self.eps) < math.inf:
            raise InputError(f"eps must be positive and finite, not {self.eps}")
        if self.time_limit is not None and not _number("time_limit", self.time_limit) >= 0:
            raise InputError(f"time_limit must be zero or more seconds, not {self.time_limit}")
        limit = self.max_iterations
        if limit is not None and (_number("max_iterations", limit) < 0 or not _is_whole(limit)):
            raise InputError(f"max_iterations must be a whole number, zero or more, not {limit}")
        if not isinstance(self.presolve, bool | np.bool_):
            raise InputError(f"presolve must be True or False, not {self.presolve!r}")
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback must be a function, not {self.callback!r}")

    def theta_at(self, n: int) -> float:
        theta = _evaluated("theta", self.theta, n)
        if not 0 < 1 - theta < 1:
            raise InputError(f"theta must be in (0, 1), {_found(self.theta, theta, n)}")
        return theta

    def tau_at(self, n: int) -> float:
        tau = float(n) if self.tau is None else _evaluated("tau", self.tau, n)
        if not tau > 0:
            raise InputError(f"tau must be positive, {_found(self.tau, tau, n)}")
        return tau


def _number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, float | int | Real):
        raise InputError(f"{name} must be a number, not {value!r}")
    try:
        return float(value)
    except OverflowError:
        raise InputError(f"{name} is too large for double precision") from None


def _is_whole(value: Any) -> bool:
    return isinstance(value, Integral) or float(value).is_integer()


def _uses_n(name: str, value: Any) -> bool:
    try:
        return bool(names_in(value))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _evaluated(name: str, value: float | str, n: int) -> float:
    try:
        return value_at(value, n)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _found(given: Any, value: float, n: int) -> str:
    return f"but {given} is {value:g} at n = {n}" if names_in(given) else f"not {value:g}"
