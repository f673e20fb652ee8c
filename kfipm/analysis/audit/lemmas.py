"""Claims that are proved by way of another statement."""

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR

import attrs
import sympy
from flint import arb
from sympy.core.function import AppliedUndef

from kfipm.analysis.conditions.statements import BETA_AS_STATED, D1, D2, PSI, RELATIONS
from kfipm.analysis.conditions.subjects import OneKernel, Subject
from kfipm.analysis.eligibility import Eligibility
from kfipm.analysis.proving.arguments import ProofStep, say, stated
from kfipm.analysis.proving.evidence_steps import rounded
from kfipm.analysis.proving.regions import Span, ball_of
from kfipm.analysis.proving.relations import PROVED, Goal, Proof, by_name
from kfipm.formulas.arithmetic.balls import PRECISIONS, precision
from kfipm.formulas.symbolic import t
from kfipm.kernels.definition import INVERSES


def by_lemma(subject: Subject, eligibility: Callable[[], Eligibility], goal: Goal) -> Proof | None:
    if len(goal.domain) == 1:
        return _as_step_lemma(eligibility, goal) or _without_inverse(subject, eligibility, goal)
    if goal.sign == "=":
        return None
    return _as_beta_condition(eligibility, goal) or _as_exponential_convexity(subject, goal)


def _is_multiple(
    goal: Goal, model: sympy.Expr, names: tuple[str, ...], spans: tuple[Span, ...]
) -> bool:
    """Whether the goal's expression is a positive multiple of a model, with `spans` for `names`."""
    positive = [sympy.Dummy(positive=True) for _ in names]
    given = by_name(goal.expression, {s.name: x for s, x in zip(spans, positive, strict=True)})
    wanted = by_name(model, dict(zip(names, positive, strict=True)))
    if given.atoms(AppliedUndef) != wanted.atoms(AppliedUndef) or given.count_ops() > 60:
        return False
    ratio = sympy.cancel(given / wanted)
    return bool(ratio.is_Rational and ratio > 0)


def _as_beta_condition(eligibility: Callable[[], Eligibility], goal: Goal) -> Proof | None:
    for spans in (goal.domain, goal.domain[::-1]):
        is_within = all(
            (span.low - 1).is_nonnegative
            and ((span.low - 1).is_positive or not span.includes_low or goal.sign == ">=")
            for span in spans
        )
        if is_within and _is_multiple(goal, BETA_AS_STATED.expression, ("t", "beta"), spans):
            condition = eligibility()["beta"]
            return Proof(condition.method, condition.verdict == PROVED, condition.argument)
    return None


def _as_exponential_convexity(subject: Subject, goal: Goal) -> Proof | None:
    a, b = sympy.symbols("a b")
    model = PSI(a) + PSI(b) - 2 * PSI(sympy.sqrt(a * b))
    if goal.sign != ">=" or not _is_multiple(goal, model, ("a", "b"), goal.domain):
        return None
    first, second = goal.domain
    hull = Span(t, sympy.Min(first.low, second.low), sympy.Max(first.high, second.high))
    convexity = RELATIONS["e_convex"].expression
    proof = subject.prove(Goal(convexity, ">=", (hull,)))
    x = sympy.Symbol("x")
    words = "The claim says that {} is convex in {}, and for that it is enough that {}."
    step = say(words, PSI(sympy.exp(x)), x, stated(convexity, ">="))
    return attrs.evolve(proof, steps=(step, *proof.steps))


def _as_step_lemma(eligibility: Callable[[], Eligibility], goal: Goal) -> Proof | None:
    """That the largest step is at least the default one."""
    (span,), rho = goal.domain, sympy.Function("rho")
    sigma = span.symbol
    near, far = rho(sigma), rho(2 * sigma)
    is_within = span.low.is_positive or (span.low == 0 and not span.includes_low)
    model = (near - far) / (2 * sigma) - 1 / D2(far)
    if goal.sign != ">=" or not is_within or not _is_multiple(goal, model, (span.name,), (span,)):
        return None
    needed = [eligibility()[name] for name in ("convex", "barrier", "psi3_negative")]
    step = say(
        "The integral of {} from {} to {} is {}. Since {} decreases, it is at most {}.",
        *(D2(t), far, near, 2 * sigma, D2(t), (near - far) * D2(far)),
    )
    return Proof(needed[-1].method, all(item.verdict == PROVED for item in needed), (step,))


def _without_inverse(
    subject: Subject, eligibility: Callable[[], Eligibility], goal: Goal
) -> Proof | None:
    """Put t = ϱ(az + b), so that az + b = ψ(t); or t = ρ(az + b), so that it is −ψ′(t)/2."""
    (span,) = goal.domain
    calls = [call for call in goal.expression.atoms(AppliedUndef) if call.name in INVERSES]
    if len(calls) != 1:
        return None
    (call,), z = calls, span.symbol
    offset, term = call.args[0].as_independent(z, as_Add=True)
    slope, is_varrho = term / z, call.name == "varrho"
    if not (slope.is_Rational and slope > 0 and (slope * span.low + offset).is_nonnegative):
        return None
    # The inverse must exist for every argument.
    needed = ("convex",) if is_varrho else ("convex", "barrier")
    if any(eligibility()[name].verdict != PROVED for name in needed):
        return None
    value = ((PSI(t) if is_varrho else -D1(t) / 2) - offset) / slope
    ends = [slope * end + offset for end in (span.low, span.high)]
    image = _image(subject, is_varrho, ends, span.includes_low)
    proof = subject.prove(Goal(goal.expression.xreplace({call: t, z: value}), goal.sign, (image,)))
    return attrs.evolve(
        proof, steps=(_substitution(call, z, value, image), *proof.steps), ranges=()
    )


def _image(subject: Subject, is_varrho: bool, ends: list[sympy.Expr], includes_low: bool) -> Span:
    """A span that holds the inverse's values between two arguments."""
    near, far = sympy.S.One, sympy.oo if is_varrho else sympy.S.Zero
    if isinstance(subject, OneKernel):
        near = _beyond(subject, is_varrho, ends[0], -1, near)
        far = _beyond(subject, is_varrho, ends[1], 1, far)
    reaches_1 = near == 1 and includes_low and not ends[0].is_positive
    return Span(t, near, far, reaches_1) if is_varrho else Span(t, far, near, False, reaches_1)


def _beyond(
    subject: OneKernel, is_varrho: bool, z: sympy.Expr, outwards: int, otherwise: sympy.Expr
) -> sympy.Expr:
    """A short fraction just past the inverse at z: away from 1, or towards it but not beyond."""
    kernel, upwards = subject.kernel.rigorous, outwards * (1 if is_varrho else -1)  # type: ignore[attr-defined]
    with precision(PRECISIONS[1]):
        x: arb = (kernel.varrho if is_varrho else kernel.rho)(ball_of(z))
    if not (x.rel_accuracy_bits() > 50 and 1e-300 < x < 1e300 and abs(x - 1) > 1e-6):
        return otherwise
    moved = float(x) * (1 + upwards * 1e-12)
    return sympy.Rational(str(rounded(moved, ROUND_CEILING if upwards > 0 else ROUND_FLOOR, 8)))


def _substitution(call: sympy.Expr, z: sympy.Symbol, value: sympy.Expr, image: Span) -> ProofStep:
    words = "Substitute {}, which has {} and in which {}."
    return say(words, stated(t, "=", call), image.statement, stated(z, "=", value))
