"""Reading an iterate of the embedding whose τₑ vanishes as a certificate."""

import math
from collections.abc import Callable
from functools import cached_property

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.linear.iterate import LinearIterate
from kfipm.engine.termination.certificates import (
    Claim,
    Infeasibility,
    Unboundedness,
    certificate_near,
)
from kfipm.engine.termination.outcome import Outcome, infeasible, unbounded
from kfipm.engine.transforms.restore import Restorer
from kfipm.linalg.vectors import dot
from kfipm.problems.models import Program

# A certificate is sought once τₑ is under this share of κₑ.
PROMISING = 1e-2
# And again when τₑ has fallen to this share. A τₑ that settles stands for a large solution.
_SEARCH_AGAIN = 0.4
# Projecting costs a factorisation, and is tried once τₑ is this small beside the certificate.
_WORTH_PROJECTING = 1e-5


def certificate_from(
    claim: Claim,
    vector: Floats,
    sizes: Floats,
    tau_e: float,
    restore: Callable[[Floats], Floats],
    may_project: bool = True,
) -> Floats | None:
    """From a part of the iterate. `sizes` are those of its entries, or of their blocks."""
    certificate = certificate_near(claim, restore(vector), project=False)
    largest = sizes.max(initial=0.0)
    if certificate is not None or not (may_project and 0 < tau_e < _WORTH_PROJECTING * largest):
        return certificate
    # Entries that vanish in the limit are about as small as τₑ, and the others are not.
    for start in (vector * (sizes > math.sqrt(tau_e * largest)), vector):
        if (certificate := certificate_near(claim, restore(start), project=True)) is not None:
            break
    return certificate


class CertificateSearch:
    def __init__(self, problem: Program, iterate: LinearIterate, restorer: Restorer) -> None:
        self._problem, self._iterate, self._restorer = problem, iterate, restorer
        self._tau_at_search = math.inf

    def is_promising(self) -> bool:
        """κₑ stands for the excess of the dual objective, but rounding can part the two."""
        iterate, tau_e = self._iterate, self._iterate.tau_e
        if tau_e > _SEARCH_AGAIN * self._tau_at_search:
            return False
        if tau_e < PROMISING * iterate.kappa_e:
            return True
        return (
            tau_e < PROMISING
            and tau_e < self._dual_objective() - iterate.objective - iterate.curvature / tau_e
        )

    def outcome(self, *, is_last: bool = False) -> Outcome | None:
        x, y, tau_e = self._iterate.point.x, self._iterate.point.y, self._iterate.tau_e
        self._tau_at_search, restorer = tau_e, self._restorer
        # Beside a large solution τₑ is small too. While the run goes on, wait until it is tiny.
        project = is_last or tau_e < _WORTH_PROJECTING
        if self._dual_objective() > 0:
            farkas = certificate_from(
                self._infeasibility, y, abs(y), tau_e, restorer.farkas, project
            )
            if farkas is not None:
                return infeasible(farkas)
        if self._iterate.objective < 0:
            ray = certificate_from(self._unboundedness, x, abs(x), tau_e, restorer.ray, project)
            if ray is not None:
                return unbounded(ray)
        return None

    def _dual_objective(self) -> float:
        form, point = self._iterate.form, self._iterate.point
        return dot(form.b, point.y) + dot(form.bound, point.z)

    @cached_property
    def _infeasibility(self) -> Infeasibility:
        return Infeasibility(self._problem)

    @cached_property
    def _unboundedness(self) -> Unboundedness:
        return Unboundedness(self._problem)
