"""The large-update order of a kernel that does not change with n.

Let G(y) be ψ″ where −ψ′ = y. With y = ψ′(ϱ(Ψ)), a default step lowers Ψ by D(Ψ) = y²/(4G(2y)), and
the inner bound is the integral of 1/D from n to Kn, where K = ψ(√2 ϱ(1)). So G comes from ψ near 0,
y from ψ near ∞, and nothing needs to be inverted.
"""

import sympy
from attrs import frozen
from flint import arb
from sympy import Expr

from kfipm.analysis import quantities
from kfipm.analysis.asymptotics.constants import canonical, enclosure
from kfipm.analysis.asymptotics.effort import Effort, Undecided
from kfipm.analysis.asymptotics.expanding import Expander
from kfipm.analysis.asymptotics.signs import Signs
from kfipm.analysis.asymptotics.terms import Term, X
from kfipm.analysis.enclosures.precise import PreciseKernel
from kfipm.formulas.arithmetic.balls import BASE_PRECISION, PRECISIONS, precision, sharpen
from kfipm.formulas.symbolic import slope_of, t

_TWO, _FOUR = Term(sympy.Integer(2)), Term(sympy.Integer(4))


@frozen(kw_only=True)
class Unbounded:
    """The leading terms that matter if ψ′ is unbounded."""

    barrier: Term  # −ψ′, in 1/t → ∞
    curvature: Term  # ψ″, in 1/t → ∞
    g: Term  # G, in its argument
    inverse_step: Term  # 1/ᾱ = G(4σ), in σ → ∞
    slope: Term  # y, in Ψ → ∞
    density: Term  # 1/D, in Ψ → ∞


@frozen
class Behaviour:
    growth: Term  # ψ′, in t → ∞
    unbounded: Unbounded | None = None  # If ψ′ is bounded, D has a limit whatever the barrier is.

    @property
    def count(self) -> Term:
        """n/D(n), which has the order of the inner bound."""
        return X * self.unbounded.density if self.unbounded else X


def behaviour_of(psi: Expr, signs: Signs, effort: Effort) -> Behaviour:
    slope = slope_of(psi)
    far, near = (Expander({t: x}, signs, effort) for x in (X, X**-1))
    growth = far.leading(slope)
    if far.scale.trend(growth.monomial) == 0:
        return Behaviour(growth)
    barrier, curvature = near.leading(-slope), near.leading(slope_of(slope))
    for end, term in ((far, growth), (near, barrier), (near, curvature)):
        if end.scale.sign(term.coefficient) <= 0 or end.scale.trend(term.monomial) <= 0:
            raise Undecided("the formula does not behave as an eligible kernel does")

    def in_terms_of(f: Term, g: Term, y: Term, end: Expander = far) -> Term:
        return end.scale.rewritten(f, g, y, lambda factor, exponent: True)

    # ψ ~ tψ′/(p + 1) if ψ′ is tᵖ times a slowly varying factor (Karamata).
    level = X * growth / Term(growth.monomial.exponent(0) + 1)
    y, g = in_terms_of(growth, level, X), in_terms_of(curvature, barrier, X, near)
    density = _FOUR * in_terms_of(g, X, _TWO * y) / y**2
    step = in_terms_of(g, X, _FOUR * X)
    return Behaviour(
        growth,
        Unbounded(
            barrier=barrier, curvature=curvature, g=g, inverse_step=step, slope=y, density=density
        ),
    )


def rise(kernel: PreciseKernel) -> arb:
    """K, the factor by which a large update can raise Ψ."""
    return quantities.psi0(kernel, 1, 0.5, 1.0)


def large_constant(behaviour: Behaviour, kernel: PreciseKernel) -> arb:
    """The limit of the inner bound over the monomial of `count`."""
    with precision(BASE_PRECISION):
        if behaviour.unbounded is None:
            sigma = (_value(behaviour.growth.coefficient) / 2).mid()
            return (rise(kernel) - 1) / (sigma**2 * quantities.default_step(kernel, sigma))
        power = _value(canonical(behaviour.count.monomial.exponent(0)))
        return _value(behaviour.count.coefficient) * (rise(kernel) ** power - 1) / power


def small_constant(kernel: PreciseKernel) -> arb:
    """The limit of the inner bound, before it is rounded up, for θ = 1/√n and τ = 1.

    Near 1, ψ is ψ″(1)(t − 1)²/2, so Ψ₀ tends to (1 + √(ψ″(1)/8))².
    """
    with precision(BASE_PRECISION):
        curvature = kernel.value(2, 1 + arb(2) ** -100)
        start = (1 + (curvature / 8).sqrt()) ** 2
        return quantities.steps_between(kernel, arb(1), start)


def _value(constant: Expr) -> arb:
    return sharpen(lambda: enclosure(constant), PRECISIONS)
