"""What the conditions are asked of: one kernel, or a whole family."""

from collections.abc import Callable

from kfipm.analysis.conditions.statements import D2
from kfipm.analysis.enclosures.precise import PreciseKernel, precise_kernel
from kfipm.analysis.proving.arguments import say, stated
from kfipm.analysis.proving.decide import Shortcut, decide, search
from kfipm.analysis.proving.families.deciding import decide_on_family, kernel_fault, prove_on_family
from kfipm.analysis.proving.families.members import Member, Members
from kfipm.analysis.proving.proofs import Formula, prove
from kfipm.analysis.proving.relations import EXACT, HIGH, REFUTED, Evidence, Goal, Proof, Relation
from kfipm.formulas.symbolic import t
from kfipm.kernels.family import KernelFamily
from kfipm.kernels.kernel import Kernel

# The evidence on one kernel. The flag says whether to try for a proof.
Test = Callable[[PreciseKernel, bool], Evidence]


def _as_typed(kernel: Kernel) -> PreciseKernel:
    """Even a tilt of 1e-16 would make tψ″ + ψ′ negative at a logarithmic barrier."""
    return precise_kernel(kernel, True)


class OneKernel:
    def __init__(self, kernel: Kernel, proves: bool) -> None:
        self.kernel, self.proves = _as_typed(kernel), proves
        self.pieces = kernel.pieces if self.kernel.pieces else ()

    def prove(self, goal: Goal) -> Proof:
        return prove(Formula.of(self.kernel), goal) if self.pieces else Proof(EXACT)

    def decide(self, relation: Relation, shortcut: Shortcut | None = None) -> Evidence:
        return decide(self.kernel, relation, prove=self.proves, shortcut=shortcut)

    def apply(self, test: Test, shortcut: Shortcut) -> Evidence:
        """A test that is no relation, unless the shortcut gives a proof."""
        proof = shortcut()
        return proof.evidence() if proof and proof.is_whole else test(self.kernel, self.proves)

    def kernel_at(self, witness: dict[str, float]) -> PreciseKernel:
        return self.kernel


class WholeFamily:
    def __init__(self, family: KernelFamily) -> None:
        self.family, self.members, self.pieces = family, Members(family), family.pieces

    def prove(self, goal: Goal) -> Proof:
        return Proof(EXACT) if kernel_fault(self.family) else prove_on_family(self.family, goal)

    def decide(self, relation: Relation, shortcut: Shortcut | None = None) -> Evidence:
        def on_member(member: Member, proves: bool) -> Evidence | None:
            if member.kernel is not None:
                return search(_as_typed(member.kernel), relation, proves)
            if relation.expression != D2(t):
                return None
            step = say("Then {}.", stated(D2(1), "<="))
            return Evidence(verdict=REFUTED, method=HIGH, witness={"t": 1.0}, argument=(step,))

        return decide_on_family(self.members, relation.goal, on_member, shortcut)

    def apply(self, test: Test, shortcut: Shortcut) -> Evidence:
        def on_member(member: Member, proves: bool) -> Evidence | None:
            return None if member.kernel is None else test(_as_typed(member.kernel), True)

        return decide_on_family(self.members, None, on_member, shortcut)

    def kernel_at(self, witness: dict[str, float]) -> PreciseKernel:
        return _as_typed(
            self.family.member(**{name: witness[name] for name in self.family.symbols})
        )


Subject = OneKernel | WholeFamily
