"""Claims as papers print them, and claims about whole families."""

import pytest

import kfipm
from kfipm import Bound, Inequality, Order, VectorInequality
from kfipm.analysis.audit.claim_text import read_links

NAMES = ("t", "t1", "t2", "sigma", "Psi", "Psi_scaled", "beta", "norm_v", "psi0", "eps", "q")
FAMILY = "(t^2-1)/2 + (t^(1-q)-1)/(q-1); q > 1"


def finding(kernel, claim):
    return kfipm.audit(kernel, claim).findings[0]


@pytest.mark.parametrize(
    ("printed", "plain"),
    [
        (r"$\psi(t) \le \tfrac12\psi^{\prime}(t)^2$", "psi(t) <= dpsi(t)^2/2"),
        (r"t\psi''(t) + \psi^\prime(t) \geqslant 0.", "t d2psi(t) + dpsi(t) >= 0"),
        (
            r"\psi^{\prime\prime\prime}(t) \lt 0 \quad \text{and} \quad t \gt 1",
            "d3psi(t) < 0, t > 1",
        ),
        (r"\psi_q^{(3)}(t) &\leq \psi^{\prime 2}(t)", "d3psi(t) <= dpsi(t)^2"),
        (r"\left|\psi'(t)\right| \ge |t - 1|", "abs(dpsi(t)) >= abs(t - 1)"),
        (r"\forall t \in \left]0, 1\right[,\ q \in [2, +\infty)", "0 < t < 1, 2 <= q"),
        (r"t_1, t_{2} \in \mathbb{R}_{++}", "0 < t1, 0 < t2"),
        ("for all t₁, t₂ ≥ 1", "t1 >= 1, t2 >= 1"),
        (r"\psi(\sqrt{t_1t_2}) \equiv 0", "psi(sqrt(t1 t2)) = 0"),
        (r"\delta(v) \ge \sqrt{\Psi(v)/2}", "sigma >= sqrt(Psi/2)"),
        ("ρ(2δ) ≤ ϱ(Ψ(βv))", "rho(2 sigma) <= varrho(Psi_scaled)"),
        (r"\|v\| \le \Psi_0/\varepsilon", "norm_v <= psi0/eps"),
    ],
)
def test_printed_notation_means_what_plain_notation_does(printed, plain):
    assert read_links(printed, NAMES) == read_links(plain, NAMES)


@pytest.mark.parametrize(
    ("claim", "basis"),
    [
        (Inequality("(t-1)^2/2 <= psi(t) <= dpsi(t)^2/2"), "proved"),
        (Inequality("psi(t) <= 3(t-1)^2", "t >= 1, q <= 5"), "proved"),
        (Inequality("psi(t) <= 3(t-1)^2", r"t \ge 1, q \in \mathbb{N}, q < 5.9"), "proved"),
        (Inequality("d2psi(t) <= 2", "t >= q"), "proved"),
        (Inequality("psi(t1) <= psi(t2)", "1 <= t1 <= t2"), "proved"),
        (Inequality("psi(sqrt(t1 t2)) <= (psi(t1) + psi(t2))/2"), "proved"),
        (Inequality("sqrt(1 + 2z) <= varrho(z) <= 1 + sqrt(2z)", "z >= 0"), "proved"),
        (Inequality("rho(z) >= (1 + 2z)^(-1/q)", "z >= 0"), "proved"),
        (Order("large", "3/4", where="q >= 2"), "proved"),
        (VectorInequality("δ(v)^2 >= Psi(v)/2"), "sampled"),
    ],
)
def test_a_claim_that_holds_on_a_family(claim, basis):
    found = finding(FAMILY, claim)
    assert (found.verdict, found.basis) == ("confirmed", basis)
    assert found.scope.startswith("all q > 1") and found.scope in found.detail


@pytest.mark.parametrize(("kernel", "where"), [(FAMILY, "q <= 5.001"), ("bai_psi3", "q >= 2")])
def test_a_claim_that_fails_for_some_members(kernel, where):
    found = finding(kernel, Inequality("psi(t) <= 3(t-1)^2", f"t >= 1, {where}"))
    t, q = found.witness["t"], found.witness["q"]
    assert found.verdict == "refuted" and q > 5
    assert kfipm.get_kernel("bai_psi3", q=q).psi(t) > 3 * (t - 1) ** 2


def test_a_step_bound_that_fails_for_some_members():
    found = finding(FAMILY, Bound("default_step", "1/(3(1 + 4δ)^2)", r"\delta \ge 0"))
    assert found.verdict == "refuted" and found.witness["q"] > 2


def test_with_a_value_only_that_value_is_checked():
    claim = Inequality("psi(t) <= 3(t-1)^2", "t >= 1, q >= 2")
    found = finding("bai_psi3:q=3", claim)
    assert found.basis == "proved" and "only q = 3" in found.detail
    assert finding("bai_psi3:q=1.5", claim).verdict == "not judged"


def test_a_proof_of_a_part_is_only_sampled():
    """The margin touches 0 at √2, where no enclosure can show its sign."""
    found = finding(
        "classical",
        Inequality(
            "sin(t^2 - 2)^2 + (t^2 - 2)^2 - (t^2 - 2) sin(t^2 - 2) >= atan(t^2 - 2)^2/2",
            "1 <= t <= 2",
        ),
    )
    assert (found.verdict, found.basis) == ("confirmed", "sampled")
    (low, before), *_, (after, high) = found.proved_on
    assert low == 1 and 1.41 < before < 2**0.5 < after < 1.42 and high == 2
    assert "proved only" in found.detail and "proved only" in found.unproved[0]
