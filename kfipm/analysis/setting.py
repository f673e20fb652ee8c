"""The numbers that a bound depends on, checked."""

from decimal import Decimal
from numbers import Integral
from typing import Any

from attrs import frozen

from kfipm._support.numbers import is_finite_number
from kfipm.errors import InputError
from kfipm.formulas.expressions import value_at

DEFAULT_N = 10_000


@frozen
class Setting:
    n: int
    theta: float
    tau: float
    eps: float


def usual_setting(update: str, n: int, eps: float = 1e-8) -> Setting:
    """The "large" update, θ = 1/2 and τ = n, or the "small" one, θ = 1/√n and τ = 1."""
    return Setting(n, 0.5, float(n), eps) if update == "large" else Setting(n, n**-0.5, 1.0, eps)


def dimension(n: Any) -> int:
    """n as an integer. The float 1e30 means 10³⁰, not the double nearest to it."""
    if is_finite_number(n) and 1 <= n <= 1e100 and n % 1 == 0:
        return int(n) if isinstance(n, Integral) else int(Decimal(repr(float(n))))
    raise InputError(f"n must be a whole number from 1 to 1e100, not {n!r}")


def checked_setting(
    n: object, theta: float | str, tau: float | str | None, eps: float | str
) -> Setting:
    """theta, tau and eps may be expressions in n. tau=None means n."""
    size = dimension(n)
    values = {}
    for name, given in (("theta", theta), ("tau", "n" if tau is None else tau), ("eps", eps)):
        try:
            values[name] = value_at(given, size)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
        if not 1e-300 <= values[name] <= 1e300:
            raise InputError(f"{name} must be positive (1e-300 to 1e300), not {values[name]:g}")
    if values["theta"] >= 1:
        raise InputError(f"theta must lie strictly between 0 and 1, not {values['theta']:g}")
    return Setting(size, **values)
