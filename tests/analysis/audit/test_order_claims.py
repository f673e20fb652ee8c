import pytest

import kfipm
from kfipm import Order
from kfipm.analysis.audit.order_claims import check_order

POWER = "(t^2-1)/2 + (t^(1-q)-1)/(q-1)"


@pytest.mark.parametrize(
    ("kernel", "claim", "verdict"),
    [
        ("bai_psi3:q=10000", Order("large", "1/2"), "not supported"),
        ("bai_psi3:q=10000", Order("large", "1/2", 50), "not supported"),
        ("bai_psi3:q=10000", Order("large", 0.50005), "confirmed"),
        ("bai_psi3:q=10000", Order("large", "(q+1)/(2q)"), "confirmed"),
        ("bai_psi2", Order("large", 2 / 3), "confirmed"),
        ("bai_psi2", Order("large", 0.666666), "not supported"),
        ("double_exponential", Order("large", "1/2", 1), "not supported"),
        ("double_exponential", Order("large", "1/2", 1, loglog_power=2), "confirmed"),
        ("double_exponential", Order("large", "1/2", 1.01), "confirmed"),
    ],
)
def test_exponents_are_compared_exactly(kernel, claim, verdict):
    finding = kfipm.audit(kernel, claim).findings[0]
    assert finding.verdict == verdict and finding.basis != "estimated"


def test_a_claim_on_a_family_is_judged_on_its_whole_range():
    family = kfipm.get_family(f"{POWER}; q > 1")
    assert check_order(Order("large", "(q+1)/(2q)"), family).verdict == "confirmed"
    assert "tighter" in check_order(Order("large", 1), family).detail
    for power, is_witness in (
        ("3/4", lambda q: q < 2),
        ("1/2 + 1/(2q) + (10^6 - q)/q^3", lambda q: q > 1e6),
    ):
        finding = check_order(Order("large", power), family)
        assert finding.verdict == "not supported" and is_witness(finding.witness["q"])
