"""Reading an iterate of the embedding whose τₑ vanishes as a certificate."""

import math
from collections.abc import Callable
from functools import cached_property

from kfipm._support.arrays import Floats
from kfipm.engine.iterates.linear.iterate import LinearIterate
from kfipm.engine.termination.certificates import Infeasibility, Unboundedness, certificate_near
from kfipm.engine.termination.outcome import Outcome
from kfipm.engine.transforms.restore import Restorer
from kfipm.linalg.vectors import dot
from kfipm.problems.linear_program import LinearProgram

# A certificate is sought once τₑ is under this share of κₑ.
_PROMISING = 1e-2
# Projecting costs a factorisation, and is tried once τₑ is this small beside the certificate.
_WORTH_PROJECTING = 1e-5


class CertificateSearch:
    def __init__(self, problem: LinearProgram, iterate: LinearIterate, restorer: Restorer) -> None:
        self._problem, self._iterate, self._restorer = problem, iterate, restorer

    def is_promising(self) -> bool:
        """κₑ stands for the excess of the dual objective, but rounding can part the two."""
        iterate, tau_e = self._iterate, self._iterate.tau_e
        if tau_e < _PROMISING * iterate.kappa_e:
            return True
        return tau_e < _PROMISING and tau_e < self._dual_objective() - iterate.objective

    def outcome(self) -> Outcome | None:
        point = self._iterate.point
        if self._dual_objective() > 0:
            farkas = self._certificate(self._infeasibility, point.y, self._restorer.farkas)
            if farkas is not None:
                message = "a checked Farkas certificate shows that no point is feasible"
                return Outcome("infeasible", message, certificate=farkas)
        if self._iterate.objective < 0:
            ray = self._certificate(self._unboundedness, point.x, self._restorer.ray)
            if ray is not None:
                message = "the objective improves without end along a checked ray"
                return Outcome("unbounded", message, certificate=ray)
        return None

    def _dual_objective(self) -> float:
        form, point = self._iterate.form, self._iterate.point
        return dot(form.b, point.y) + dot(form.bound, point.z)

    def _certificate(
        self,
        claim: Infeasibility | Unboundedness,
        vector: Floats,
        restore: Callable[[Floats], Floats],
    ) -> Floats | None:
        certificate = certificate_near(claim, restore(vector), project=False)
        tau_e, largest = self._iterate.tau_e, abs(vector).max(initial=0.0)
        if certificate is not None or not 0 < tau_e < _WORTH_PROJECTING * largest:
            return certificate
        # Entries that vanish in the limit are about as small as τₑ, and the others are not.
        lasting = abs(vector) > math.sqrt(tau_e * largest)
        for start in (vector * lasting, vector):
            if (certificate := certificate_near(claim, restore(start), project=True)) is not None:
                break
        return certificate

    @cached_property
    def _infeasibility(self) -> Infeasibility:
        return Infeasibility(self._problem)

    @cached_property
    def _unboundedness(self) -> Unboundedness:
        return Unboundedness(self._problem)
