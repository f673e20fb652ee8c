"""The options of a solve, with their defaults and their validation."""

from collections.abc import Callable
from typing import Any

import attrs

from kfipm._support.numbers import number, positive_number, switch, whole_number
from kfipm.engine.methods.registry import KnownMethod, as_method
from kfipm.engine.methods.step_rules import as_step_rule
from kfipm.errors import InputError
from kfipm.formulas.expressions import names_in, option_at, value_of


class Default(float):
    """A number that the user did not give, so that a method's own default may replace it."""


THETA = Default(0.9)


@attrs.frozen(kw_only=True)
class Options:
    method: KnownMethod = attrs.field(default=as_method("algorithm1"), converter=as_method)
    step: Any = "line-search"
    theta: float | str = THETA
    tau: float | str | None = None
    tol: float = 1e-8
    eps: float | None = None
    mu0: float | str | None = None
    center: bool = True
    project_start: bool = False
    presolve: bool = True
    time_limit: float | None = None
    max_iterations: int | None = None
    callback: Callable[..., Any] | None = None
    threads: int | None = None

    def __attrs_post_init__(self) -> None:
        as_step_rule(self.step)
        for name, value in self.method.defaults.items():
            if is_unset(getattr(self, name)):
                object.__setattr__(self, name, value)
        object.__setattr__(self, "mu0", checked_mu0(self.mu0))
        # An expression in n can be checked only when n is known.
        if not _uses_n("theta", self.theta):
            self.theta_at(1)
        if not _uses_n("tau", self.tau):
            self.tau_at(1)
        if not 0 < number(self.tol, "tol") < 1:
            raise InputError(f"tol must be in (0, 1), not {self.tol}")
        if self.eps is not None:
            positive_number(self.eps, "eps")
        if self.time_limit is not None and not number(self.time_limit, "time_limit") >= 0:
            raise InputError(f"time_limit must be zero or more seconds, not {self.time_limit}")
        if self.max_iterations is not None:
            whole_number(self.max_iterations, "max_iterations", least=0)
        if self.threads is not None:
            whole_number(self.threads, "threads", least=1)
        for name in ("center", "project_start", "presolve"):
            switch(getattr(self, name), name)
        if self.callback is not None and not callable(self.callback):
            raise InputError(f"callback must be a function, not {self.callback!r}")

    def theta_at(self, n: int) -> float:
        theta = option_at(self.theta, "theta", n)
        if not 0 < 1 - theta < 1:
            raise InputError(f"theta must be in (0, 1), {_found(self.theta, theta, n)}")
        return theta

    def tau_at(self, n: int) -> float:
        tau = float(n) if self.tau is None else option_at(self.tau, "tau", n)
        if not tau > 0:
            raise InputError(f"tau must be positive, {_found(self.tau, tau, n)}")
        return tau


def is_unset(value: object) -> bool:
    return value is None or isinstance(value, Default)


def checked_mu0(given: Any) -> float | str | None:
    """None, "gap", or a number, which may come as text."""
    if isinstance(given, str):
        if given.strip().lower() == "gap":
            return "gap"
        try:
            given = value_of(given, {})
        except InputError:
            raise InputError(f"mu0 must be a number, or 'gap' for xᵀs/n, not {given!r}") from None
    if given is not None and not 1e-150 <= positive_number(given, "mu0") <= 1e150:
        raise InputError(f"mu0 must be from 1e-150 to 1e150, not {given:g}")
    return None if given is None else float(given)


def _uses_n(name: str, value: Any) -> bool:
    try:
        return bool(names_in(value))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


def _found(given: Any, value: float, n: int) -> str:
    return f"but {given} is {value:g} at n = {n}" if names_in(given) else f"not {value:g}"
