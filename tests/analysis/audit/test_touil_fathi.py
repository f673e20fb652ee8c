import math

import pytest

import kfipm
from tests.analysis.oracle import Oracle

ORACLE = Oracle("(t^2-1)/2 + 2*log((1+t)/(2*t))")
REFUTED = [
    "Proof of Lemma 2.1(ii)",
    "Lemma 2.2(i), left",
    "Lemma 2.3(i), right",
    "Lemma 2.3(ii)",
    "Corollary 3.2, right",
    "Proof of Corollary 3.2, estimate",
    "Lemma 3.4",
]
NOT_SUPPORTED = ["Theorem 3.5", "Theorem 3.5, large update"]
NUMBERED = [
    *(f"Lemma {number}" for number in ("2.1", "2.2", "2.3", "2.4", "2.6", "3.1", "3.3", "3.4")),
    *("Corollary 2.5", "Remark 2.7", "Corollary 3.2", "Theorem 3.5"),
]


def test_the_audit_of_the_paper():
    """One test, because the audit takes a while."""
    report = kfipm.audit("touil_fathi")
    verdicts = {finding.label: finding.verdict for finding in report.findings}
    assert all(any(label.startswith(place) for label in verdicts) for place in NUMBERED)
    assert {label: verdict for label, verdict in verdicts.items() if verdict != "confirmed"} == {
        **dict.fromkeys(REFUTED, "refuted"),
        **dict.fromkeys(NOT_SUPPORTED, "not supported"),
    }
    assert [report[label].amended.basis for label in REFUTED[:4]] == ["proved"] * 4
    assert report["Lemma 2.1(iv)"].basis == "proved"

    assert report["Lemma 2.2(i), left"].threshold == pytest.approx(1.65022651747, rel=1e-11)
    t = report["Lemma 2.2(i), left"].witness["t"]
    assert ORACLE.psi(t) < (t - 1) ** 2
    assert report["Lemma 2.3(i), right"].threshold == pytest.approx(0.422794524027, rel=1e-11)
    z = report["Lemma 2.3(i), right"].witness["z"]
    assert ORACLE.varrho(z) > 1 + math.sqrt(z)
    z = report["Lemma 2.3(ii)"].witness["z"]
    assert ORACLE.rho(z) < math.sqrt(1 / (2 * z + 1))

    assert "at most 0.8 times" in report["Corollary 2.5"].detail
    assert "1e8 at z = 1e8" in report["Lemma 2.3(ii)"].detail  # λ ≈ z
    assert "tends to 0.125" in report["Corollary 3.2, right"].detail
    assert "1,990 at n = 1e8, 199,000 at n = 1e12" in report["Lemma 3.4"].detail  # λ ≈ √n/5
    assert "O(n log(n/ε))" in report["Theorem 3.5, large update"].detail


@pytest.mark.parametrize("constant", [2, 50])
def test_the_printed_formulas(constant):
    printed = kfipm.published_bounds(
        "touil_fathi", n=100, theta=0.5, tau=4, eps=1e-3, constants={"λ": constant}
    )
    psi0 = 5 * (0.5 * 10 + 2) ** 2 / 2
    inner = 4 * (1 + 8 * constant) * math.sqrt(psi0)
    assert (printed.psi0, printed.inner_bound) == pytest.approx((psi0, inner))
    assert printed.total_bound == pytest.approx(inner * math.log(1e5) / 0.5)
    assert printed.default_step(3) == pytest.approx(1 / (1 + 26 * constant))
    assert printed.decrease(9) == pytest.approx(3 / (2 + 16 * constant))


def test_no_larger_lambda_rescues_the_lemma():
    claims = kfipm.get_kernel("touil_fathi").definition.claims
    chosen = [claim for claim in claims if claim.label in ("Corollary 2.5", "Lemma 3.4")]
    report = kfipm.audit("touil_fathi", chosen, constants={"lambda": 1e40})
    assert report["Lemma 3.4"].verdict == "not supported"
