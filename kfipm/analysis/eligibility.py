"""The conditions of Bai, El Ghami and Roos (2004) under which a kernel's bounds hold."""

import itertools
import math
from contextlib import suppress
from fractions import Fraction

import attrs
import sympy
from attrs import frozen
from flint import arb

from kfipm._support.keywords import checks_keywords
from kfipm.analysis.enclosures.memo import per_kernel
from kfipm.analysis.enclosures.precise import FormulaKernel, PreciseKernel, precise_kernel
from kfipm.analysis.proving.arguments import ProofStep, say, stated
from kfipm.analysis.proving.decide import decide, sampling_method
from kfipm.analysis.proving.exact import slope_exponent_at_0
from kfipm.analysis.proving.relations import (
    EXACT,
    HIGH,
    PROVED,
    REFUTED,
    SAMPLED,
    Evidence,
    Interval,
    Relation,
)
from kfipm.analysis.setting import DEFAULT_N, dimension
from kfipm.formulas.arithmetic.balls import precision
from kfipm.formulas.arithmetic.program import Unsupported
from kfipm.formulas.symbolic import t
from kfipm.kernels.definition import DERIVATIVES
from kfipm.kernels.family import KernelFamily
from kfipm.kernels.kernel import Kernel
from kfipm.kernels.registry import FamilySource, as_kernel_or_family

_STATEMENTS = {
    "convex": "ψ″ > 0",
    "barrier": "ψ → ∞ as t → 0",
    "coercive": "ψ → ∞ as t → ∞",
    "e_convex": "tψ″ + ψ′ > 0 for t < 1",
    "psi3_negative": "ψ‴ < 0",
    "two_psi2_squared": "2ψ″² − ψ′ψ‴ > 0 for t < 1",
    "beta": "ψ″(t)ψ′(βt) − βψ′(t)ψ″(βt) > 0 for t, β > 1",
}

_D1, _D2, _D3 = (sympy.Function(name) for name in DERIVATIVES[1:])
_EVERYWHERE = (Interval("t"),)
_BELOW_1 = (Interval("t", high=Fraction(1)),)
_ABOVE_1 = (Interval("t", low=Fraction(1)),)
_RELATIONS = {
    "convex": Relation(_D2(t), ">", _EVERYWHERE),
    "e_convex": Relation(t * _D2(t) + _D1(t), ">", _BELOW_1),
    "psi3_negative": Relation(-_D3(t), ">", _EVERYWHERE),
    "two_psi2_squared": Relation(2 * _D2(t) ** 2 - _D1(t) * _D3(t), ">", _BELOW_1),
    # The condition in β says that tψ″/ψ′ decreases. This is −ψ′² times that ratio's derivative,
    # which may vanish at single points.
    "beta": Relation(t * _D2(t) ** 2 - _D1(t) * (_D2(t) + t * _D3(t)), ">=", _ABOVE_1),
}
_BETA = sympy.Symbol("beta", positive=True)
_BETA_AS_STATED = Relation(
    _D2(t) * _D1(_BETA * t) - _BETA * _D1(t) * _D2(_BETA * t),
    ">",
    (*_ABOVE_1, Interval("beta", low=Fraction(1))),
)

_PSI = sympy.Function("psi")
_CLAIMS = {
    "convex": say("{} for {}", stated(_D2(t), ">"), stated(t, ">")),
    "barrier": say("{}", stated(sympy.Limit(_PSI(t), t, 0), "=", sympy.oo)),
    "coercive": say("{}", stated(sympy.Limit(_PSI(t), t, sympy.oo), "=", sympy.oo)),
    "e_convex": say("{} for {}", stated(t * _D2(t) + _D1(t), ">"), stated(t, "<", 1)),
    "psi3_negative": say("{} for {}", stated(_D3(t), "<"), stated(t, ">")),
    "two_psi2_squared": say(
        "{} for {}", stated(_RELATIONS["two_psi2_squared"].expression, ">"), stated(t, "<", 1)
    ),
    "beta": say(
        "{} for {}",
        stated(_BETA_AS_STATED.expression, ">"),
        [stated(t, ">", 1), stated(_BETA, ">", 1)],
    ),
}

# How far from 1 a limit is looked at: the first of these at which ψ′ can be evaluated.
_DECADES = (100_000, 300, 40, 12, 4, 1, 0.2, 0.01)
_DECADES_IN_DOUBLES = (200, 14, 4, 1, 0.2, 0.01)


@frozen(kw_only=True)
class Condition(Evidence):
    """One condition of eligibility, with the evidence for or against it.

    Attributes
    ----------
    name : str
        "convex", "barrier", "coercive", "e_convex", "psi3_negative", "two_psi2_squared" or "beta".
    statement : str
        The condition in symbols, such as "ψ‴ < 0".
    remark : str
        What the verdict rests on, where the other fields do not say.
    verdict : str
        "proved", "sampled" or "refuted".
    holds : bool
        Whether it was proved, or held at every sample.
    method : str
        "exact algebra", "ball arithmetic", "high precision" or "double precision".
    proved_on : tuple of (float, float)
        The ranges that the proof covers.
    sampled_on : (float, float) or None
        From the first to the last sample at which it was seen to hold.
    samples : int
        How many such samples there were.
    witness : mapping or None
        A point at which it fails.
    margin : float or None
        The larger side, as stated, less the smaller, at the witness.
    threshold : float or None
        Where it begins to fail, on the way out to the witness.
    argument : tuple of str
        The steps of the proof or of the refutation, in order; for "sampled", those of the part that
        was proved. Each has `parts`, its words and its formulas as SymPy expressions.
    unproved : tuple of str
        For "sampled", what is left without proof and how it was tried, in steps of the same kind.
    """

    name: str
    statement: str
    remark: str = ""

    @property
    def claim(self) -> ProofStep:
        """The statement in the form of a step of `argument`, with its formulas for SymPy."""
        return _CLAIMS[self.name]


@frozen(kw_only=True)
class Eligibility:
    """Whether the bounds apply to a kernel. `eligibility[name]` gives one condition.

    Attributes
    ----------
    kernel : str
        The kernel's name.
    eligible : bool
        True if every condition was proved or held at every sample.
    conditions : tuple of Condition
        All seven.
    failures : tuple of Condition
        Those that do not hold.
    proved : bool
        True if every condition was proved: for all t, and for a family on its whole range.
    scope : str
        Which values of the parameters were checked, such as "only q = 2" or "all q > 1". Empty if
        there are no parameters.
    """

    kernel: str
    eligible: bool
    conditions: tuple[Condition, ...]
    scope: str = ""

    @property
    def proved(self) -> bool:
        return all(condition.verdict == PROVED for condition in self.conditions)

    def __getitem__(self, name: str) -> Condition:
        return {condition.name: condition for condition in self.conditions}[name]

    @property
    def failures(self) -> tuple[Condition, ...]:
        return tuple(condition for condition in self.conditions if not condition.holds)


@checks_keywords
def check_eligibility(kernel: FamilySource, *, n: int = DEFAULT_N) -> Eligibility:
    """Decide the conditions of Bai, El Ghami and Roos (2004), under which the bounds hold.

    Parameters
    ----------
    kernel : str, KernelFunction or KernelDefinition
        A name such as "wang:q=3", a formula in t, or an object.
    n : int, default 10_000
        It matters only if the kernel's parameters depend on it.

    Returns
    -------
    Eligibility
        Each condition as proved, sampled or refuted, with the evidence.

    Examples
    --------
    >>> import kfipm
    >>> kfipm.check_eligibility("classical").eligible
    True
    >>> failure = kfipm.check_eligibility("(t^3 - 1)/3 + 1/t - 1")["psi3_negative"]
    >>> failure.verdict, round(failure.threshold, 4)
    ('refuted', 1.3161)
    """
    fixed = as_kernel_or_family(kernel).at(dimension(n))
    if isinstance(fixed, KernelFamily):
        return _sampled_family(fixed)
    conditions = conditions_of(fixed, True)
    eligible = all(condition.holds for condition in conditions)
    return Eligibility(
        kernel=fixed.name, eligible=eligible, conditions=conditions, scope=scope_of(fixed)
    )


def scope_of(kernel: Kernel | KernelFamily) -> str:
    """Which values of the parameters a verdict speaks of."""
    is_family = isinstance(kernel, KernelFamily)
    values = kernel.values if isinstance(kernel, KernelFamily) else kernel.parameters
    fixed = ", ".join(
        f"{name} = {value if isinstance(value, str) else format(value, '.12g')}"
        for name, value in values.items()
    )
    ranges = f"all {kernel.range}" if is_family else ""  # type: ignore[union-attr]
    return "; ".join(filter(None, (ranges, fixed and f"only {fixed}")))


def _sampled_family(family: KernelFamily) -> Eligibility:
    found = {name: _condition(name, Evidence(verdict=SAMPLED, method=HIGH)) for name in _STATEMENTS}
    for values in itertools.islice(family.sample_values(), 6):
        for condition in conditions_of(family.member(**values), False):
            before = found[condition.name]
            if before.verdict != REFUTED and condition.witness is not None:
                found[before.name] = attrs.evolve(
                    condition, witness={**condition.witness, **values}
                )
            elif before.verdict != REFUTED:
                found[before.name] = attrs.evolve(before, samples=before.samples + condition.holds)
    conditions = tuple(found.values())
    eligible = all(condition.holds for condition in conditions)
    return Eligibility(
        kernel=family.name, eligible=eligible, conditions=conditions, scope=scope_of(family)
    )


@per_kernel
def conditions_of(kernel: Kernel, prove: bool) -> tuple[Condition, ...]:
    # As typed: even a tilt of 1e-16 would make tψ″ + ψ′ negative at a logarithmic barrier.
    precise = precise_kernel(kernel, True)
    found = {
        name: _condition(name, decide(precise, relation, prove=prove))
        for name, relation in _RELATIONS.items()
    }
    found["beta"] = _with_beta(precise, found["beta"])
    found["barrier"] = _barrier(precise, found["e_convex"])
    found["coercive"] = _coercive(precise, found["convex"])
    return tuple(found[name] for name in _STATEMENTS)


def is_beta_condition(relation: Relation) -> bool:
    """Whether a claim restates the condition in β, which no search in two variables can prove."""
    stated, names = _BETA_AS_STATED, {"t": t, "beta": _BETA}
    renamed = {x: names.get(x.name, x) for x in relation.expression.free_symbols}
    return (
        relation.sign != "="
        and relation.domain == stated.domain
        and relation.expression.xreplace(renamed) == stated.expression
    )


def _condition(name: str, evidence: Evidence, remark: str = "") -> Condition:
    fields = attrs.asdict(evidence, recurse=False)
    return Condition(name=name, statement=_STATEMENTS[name], remark=remark, **fields)


def _with_beta(kernel: PreciseKernel, condition: Condition) -> Condition:
    """Turn a t at which tψ″/ψ′ rises into a pair (t, β) that breaks the condition as stated."""
    if condition.witness is None:
        return condition
    for beta in (2.0, *(1 + 10.0**-digits for digits in range(1, 16))):
        point = {**condition.witness, "beta": beta}
        margin = _BETA_AS_STATED.margin(kernel, point)
        if margin <= 0:
            return attrs.evolve(condition, witness=point, margin=float(margin))
    return attrs.evolve(condition, remark="tψ″/ψ′ rises there, so it fails for β near 1")


def _barrier(kernel: PreciseKernel, e_convex: Condition) -> Condition:
    """If tψ′ increases on (0, 1), then ψ grows at least like −log t."""
    if e_convex.method == EXACT and e_convex.holds:
        evidence = Evidence(verdict=PROVED, method=EXACT, proved_on=e_convex.proved_on)
        return _condition("barrier", evidence, "follows from tψ″ + ψ′ > 0")
    if isinstance(kernel, FormulaKernel):
        with suppress(Unsupported):
            if slope_exponent_at_0(kernel) > -1:
                return _levels_off(kernel, "barrier", 1e-300, EXACT)
            evidence = Evidence(verdict=PROVED, method=EXACT, proved_on=((0.0, 1.0),))
            return _condition("barrier", evidence, "−ψ′ grows at least like 1/t")
    return _limit(kernel, "barrier", -1)


def _coercive(kernel: PreciseKernel, convex: Condition) -> Condition:
    if convex.method == EXACT and convex.holds:
        evidence = Evidence(verdict=PROVED, method=EXACT, proved_on=((1.0, math.inf),))
        return _condition("coercive", evidence, "follows from ψ″ > 0")
    return _limit(kernel, "coercive", 1)


def _limit(kernel: PreciseKernel, name: str, direction: int) -> Condition:
    """ψ = ∫ tψ′ d(log t) stays bounded if tψ′ dies away like a power of t."""
    method = sampling_method(kernel)
    for decades in _DECADES if method == HIGH else _DECADES_IN_DOUBLES:
        with precision(kernel.precisions[0]):
            near, far = ((arb(10) ** (direction * share * decades)).mid() for share in (0.5, 1))
            before, after = (direction * x * kernel.value(1, x) for x in (near, far))
            # Only a value whose sign shows is of any use.
            if not all(x.is_finite() and x != 0 for x in (before, after)):
                continue
            dies_away = decades >= 12 and after < before / 100
        if dies_away:
            return _levels_off(kernel, name, 10.0 ** (direction * min(decades, 300)), method)
        evidence = Evidence(verdict=SAMPLED, method=method, samples=2)
        return _condition(name, evidence, f"tψ′ has not died away at t = 10^{direction * decades}")
    return _condition(name, Evidence(verdict=SAMPLED, method=method), "ψ′ cannot be evaluated")


def _levels_off(kernel: PreciseKernel, name: str, far: float, method: str) -> Condition:
    with precision(kernel.precisions[0]):
        level = float(kernel.value(0, arb(far)))
    remark = "ψ levels off" + (f", and is {level:.10g} there" if math.isfinite(level) else "")
    return _condition(name, Evidence(verdict=REFUTED, method=method, witness={"t": far}), remark)
