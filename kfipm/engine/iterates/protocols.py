"""All that a method knows of a point: `Iterate`, and the `Line` through it.

Both speak of eigenvalues and step lengths, so a method written on them serves every cone. For a
linear program the eigenvalues of the scaled point are the entries of v = √(xs/μ).
"""

from typing import Protocol

import numpy as np

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.proximity import Proximity
from kfipm.errors import InputError
from kfipm.kernels.kernel import Kernel


class Breakdown(ArithmeticError):
    """Raised by a method, a step rule or an iterate that cannot go on.

    The run then ends with its best point and this message. The status is "numerical_error", unless
    that point passes the checks of a verdict.

    Examples
    --------
    >>> import kfipm
    >>> def stubborn(line):
    ...     raise kfipm.Breakdown("no step suits me")
    >>> result = kfipm.solve("planning:size=4", step=stubborn)
    >>> result.status, result.message
    ('numerical_error', 'no step suits me')
    """


class Line(Protocol):
    """The points (x, s) + α(Δx, Δs) along a Newton direction: what a step rule sees.

    It is valid until the iterate moves or finds another direction.

    Examples
    --------
    >>> import kfipm
    >>> def halving(line: kfipm.Line) -> float:
    ...     alpha = min(1.0, 0.9 * line.alpha_max)
    ...     while line.psi_at(alpha) >= line.psi:
    ...         alpha /= 2
    ...     return alpha
    >>> kfipm.solve("planning:size=4", step=halving).status
    'optimal'
    """

    @property
    def kernel(self) -> Kernel:
        """The kernel that Ψ sums."""

    @property
    def mu(self) -> float:
        """The μ at which Ψ is measured."""

    @property
    def alpha_max(self) -> float:
        """The step to the cone's boundary, or to zero residuals if sooner. It may be infinite."""

    @property
    def psi(self) -> float:
        """Ψ(v) at α = 0."""

    @property
    def sigma(self) -> float:
        """σ(v) = ‖∇Ψ(v)‖/2 at α = 0."""

    @property
    def default_step(self) -> float:
        """1/ψ″(ρ(2σ)), or NaN where ρ(2σ) does not exist."""

    @property
    def kappa(self) -> float:
        """κ of a P*(κ) problem, and otherwise 0.

        With k = √(1 + 2κ), the default step is 1/(k²ψ″(ρ((1 + 1/k)σ))).
        """

    @property
    def x(self) -> Floats:
        """The primal point. From a given start it is the user's x.

        Without one it is the primal half of each pair in kfipm's own form of the problem.
        """

    @property
    def s(self) -> Floats:
        """The dual slack, in the same way. It lies in the cone: when maximising it is −s."""

    @property
    def delta_x(self) -> Floats:
        """Δx, the unscaled direction of `x`."""

    @property
    def delta_s(self) -> Floats:
        """Δs, the unscaled direction of `s`."""

    @property
    def v(self) -> Floats:
        """The scaled point."""

    @property
    def dx(self) -> Floats:
        """The scaled primal direction, vΔx/x. In a cone, its part along each eigenvector of V."""

    @property
    def ds(self) -> Floats:
        """The scaled dual direction, vΔs/s, in the same way."""

    def psi_at(self, alpha: float) -> float:
        """Ψ after a step of `alpha`: infinite from `alpha_max` on."""

    def minimiser(self) -> float:
        """A local minimiser of `psi_at`, or `alpha_max` if Ψ falls all the way there."""


class Iterate(Protocol):
    """A primal-dual point with its Newton equations: what a method moves.

    It holds one direction, which `line`, `predict`, `correct` and `accept` replace and `move`
    follows. Vectors have one entry for each eigenvalue. On the self-dual embedding every direction
    shrinks the residuals as it shrinks the gap, so a method treats the point as feasible.

    Examples
    --------
    >>> import kfipm
    >>> def one_step(iterate: kfipm.Iterate, kernel, settings):
    ...     before = iterate.proximity(0.5)
    ...     alpha = iterate.line(0.5, before.gradient).default_step
    ...     iterate.move(alpha, alpha)
    ...     yield kfipm.Step(1, alpha, before, iterate.proximity(0.5))
    >>> trace = kfipm.solve("planning:size=4", method=one_step).trace
    >>> bool(trace.psi_after[0] < trace.psi_before[0])
    True
    """

    @property
    def n(self) -> int:
        """The rank of the cone: for a linear program, the number of complementary pairs."""

    @property
    def gap(self) -> float:
        """xᵀs, which is nμ on the central path."""

    @property
    def infeasibility(self) -> float:
        """The larger of ‖b − Ax‖ and ‖c + Qx − Aᵀy − s‖, or else ‖Mx + q − s‖."""

    def scaled(self, mu: float) -> Floats:
        """The eigenvalues v of the point scaled for this `mu`."""

    def proximity(self, mu: float) -> Proximity:
        """v, Ψ(v), ∇Ψ(v) and σ(v) for this `mu`, by the run's kernel."""

    def line(self, mu: float, gradient: Floats, share: float | None = None) -> Line:
        """Find the direction with d_x + d_s = −`gradient`, and return the line along it.

        With ∇Ψ(v) this is the kernel's direction, and with v itself the affine one. A full step
        removes this `share` of the residuals: by default, the share that it takes off the gap.
        """

    def move(self, primal: float, dual: float) -> None:
        """Move x by the step `primal`, and (y, s) by the step `dual`, along the direction."""

    # The rest serves predictor-corrector methods, which solve with one factorisation many times.

    @property
    def solves_per_factorisation(self) -> float:
        """How many more directions cost as much as a first one. Zero if none is worth its cost."""

    def products(self, primal: float = 0.0, dual: float = 0.0) -> Floats:
        """The eigenvalues of xs after these steps along the direction: μv² after none."""

    def predict(self) -> float:
        """Factor, and find the affine direction. Returns the gap after its longest steps.

        A linear SDP counts on only 0.8 of them.
        """

    def correct(self, change: Floats, share: float) -> tuple[float, float]:
        """After `predict`, find the direction with sΔx + xΔs = `change` − Δx_aff·Δs_aff.

        It removes this `share` of the residuals. Returns its longest primal and dual steps, up
        to one.
        """

    def recentre(self, change: Floats) -> tuple[float, float]:
        """After `correct`, try a direction that also adds `change` to the latest `products`.

        The gap falls as before. Returns the trial's longest steps, as `correct` does.
        """

    def accept(self) -> None:
        """Take the trial of `recentre` as the direction."""

    def damped_steps(self) -> tuple[float, float]:
        """Refine the corrected direction, and return steps that keep well inside the cone."""


class WatchedIterate(Iterate, Protocol):
    """What the driver and the tests that end a run know besides. No method does."""

    kernel: Kernel
    primal_norm: float
    dual_norm: float

    @property
    def is_interior(self) -> bool: ...

    def measure_by(self, kernel: Kernel) -> None: ...


def no_direction(is_interior: bool) -> Breakdown:
    """Why the right-hand side of the Newton equations is not finite."""
    if is_interior:
        return Breakdown("∇Ψ overflows: the point is too near the boundary for this kernel")
    return Breakdown("a step has taken the point out of the cone")


def one_per_eigenvalue(given: Floats, name: str, n: int) -> Floats:
    """Compiled passes check no index, so a method's vector must have the right length."""
    vector = np.ascontiguousarray(given, float)
    if vector.shape != (n,):
        raise InputError(f"{name} must have n = {n} entries, not the shape {vector.shape}")
    return vector
