"""What a method reports as it runs."""

import attrs


@attrs.define
class Update:
    """A μ-update, and the Ψ that it gave. Outer iteration 0 is the start."""

    outer: int
    mu: float
    psi_after: float


@attrs.define
class Step:
    """A Newton step. `default_step` is 1/ψ″(ρ(2σ)), or NaN where that is not defined."""

    outer: int
    mu: float
    psi_before: float
    psi_after: float
    sigma: float
    alpha: float
    default_step: float


class Breakdown(ArithmeticError):
    """The method cannot go on. The message says why."""
