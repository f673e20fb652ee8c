"""A user's own claims, about the classical kernel unless another is named."""

import pytest

import kfipm
from kfipm import Bound, Inequality, Order, SequenceBound, VectorInequality


def finding(claim, kernel="classical"):
    return kfipm.audit(kernel, claim).findings[0]


@pytest.mark.parametrize(
    ("claim", "basis"),
    [
        (Inequality("ψ(t) ≤ ψ′(t)²/2"), "proved"),
        (Inequality("(t-1)^2/2 <= psi(t) <= (t-1)^2", "t ∈ [1, ∞)"), "proved"),
        (Inequality("varrho(s) <= 1 + sqrt(2s)", "0 <= s <= 100"), "proved"),
        (Inequality("rho(z) >= 1/(z + sqrt(z^2 + 1))"), "proved"),  # They are equal.
        (Inequality("psi(sqrt(t*z)) <= (psi(t) + psi(z))/2"), "proved"),
        (VectorInequality("sigma^2 >= Psi/2"), "sampled"),
        (Bound("psi0", "n*psi(varrho(tau/n)/sqrt(1-theta))"), "sampled"),
        (Bound("psi0", "2.91n", "theta = 1/2, tau = n"), "sampled"),
        (Bound("psi0", "6", "theta = 1/(3 sqrt(n)), tau = 2"), "sampled"),
        (Bound("outer_bound", "log(n/eps)/theta"), "sampled"),
        (Bound("decrease", "1/17", "20 <= Psi <= 1000"), "proved"),
        (Order("large", 1), "proved"),
        (Order("large", 2), "proved"),
        (Order("small", "1/2", 1), "proved"),
    ],
)
def test_a_true_claim_is_confirmed(claim, basis):
    found = finding(claim)
    assert (found.verdict, found.basis) == ("confirmed", basis)


@pytest.mark.parametrize(
    "claim",
    [
        Inequality("psi(t) <= (t-1)^2", "t > 0.999"),
        Inequality("psi(t) > (t-1)^2/2"),  # Only at 1.
        Inequality("psi(t) < 100", "t in (0, 1]"),
        Inequality("psi(t) + 1e-6 > 2*exp(-1e10*(t-2.345)^2)"),
        Inequality("varrho(z) <= 1 + sqrt(2z) - 5*exp(-1e8*(z-7.3)^2)"),
        Inequality("psi(sqrt(t*z)) <= 0.499*(psi(t) + psi(z))"),
        VectorInequality("sigma^2 >= 0.51*Psi"),
        VectorInequality("f <= -3*alpha*sigma^2", step="1/d2psi(rho(2*sigma))"),
        SequenceBound("t0^gamma/(2*beta*gamma)"),
        Bound("psi0", "2.9n", "theta = 1/2, tau = n"),
        Bound("outer_bound", "(log(n) + 20)/theta"),
        Bound("decrease", "1/17"),
    ],
)
def test_a_false_claim_is_refuted_with_a_witness(claim):
    found = finding(claim)
    assert found.verdict == "refuted"
    assert found.witness


@pytest.mark.parametrize(
    ("claim", "kernel"),
    [
        (Bound("inner_bound", "200*psi0^0.99"), "classical"),
        (Order("large", 0.999), "classical"),
        (Order("large", 1, -1), "classical"),
        (Order("large", "1/2"), "bai_psi3:q=200"),
        (Order("large", "1/2", 1.9), "bai_psi5"),
        (Inequality("log(t-5) <= psi(t)", "t < 10"), "classical"),
        (Bound("psi0", "9n"), "self_regular_gamma"),
        (Bound("decrease", "1e-9", "1 <= Psi <= 2"), "self_regular_gamma"),
        (Order("large", 5), "self_regular_gamma"),
    ],
)
def test_a_claim_that_the_analysis_does_not_reach_is_not_supported(claim, kernel):
    assert finding(claim, kernel).verdict == "not supported"


def test_a_recalled_claim_is_never_held_against_the_paper():
    assert finding(Inequality("psi(t) >= (t-1)^2", seen=False)).verdict == "not judged"


def test_a_better_constant_and_an_amended_form_are_reported():
    claim = Inequality("psi(t) <= c*(t-1)^2", "t >= 1", constants={"c": 0.9}, amended="psi(t) < 1")
    found = finding(claim)
    assert "it holds with c = 9" in found.detail
    assert (found.verdict, found.amended.verdict) == ("refuted", "refuted")


def test_a_claim_that_fails_only_near_1_gets_a_witness_with_few_digits():
    claim = kfipm.Inequality("psi(t) <= 0.9(t-1)^2", "t >= 1")
    (finding,) = kfipm.audit("classical", [claim]).findings
    assert finding.witness == {"t": 1.1}


def test_a_file_of_claims_is_forgiven_what_an_experiment_file_is(tmp_path):
    text = '[[Inequality]]\r\nstatement\u00a0= "psi(t) >= 0"\r\nseen = True\r\n'
    (path := tmp_path / "draft.toml").write_bytes(text.encode("utf-16"))
    assert kfipm.audit("classical", path).counts["confirmed"] == 1


def test_claims_come_from_a_file(tmp_path):
    path = tmp_path / "draft.toml"
    path.write_text(
        '[[inequality]]\nlabel = "Lemma 1"\nstatement = "d2psi(t) > q"\n'
        '[[order]]\nlabel = "Theorem 2"\nupdate = "large"\npower = "(q+1)/(2q)"\n'
    )
    report = kfipm.audit("bai_psi3:q=2", path)
    assert report["Lemma 1"].threshold == pytest.approx(2 ** (1 / 3))
    assert report["Theorem 2"].verdict == "confirmed"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "holds no claim"),
        ("[[order]\n", "line 1: not valid TOML"),
        ("[[order]]\npower = 0,5\n", "line 2: .* decimal point"),
        ('[[order]]\nupdate = "large"\npower = 1\n[[order]]\n', "line 4: order 2: the key"),
        (f'[[order]]\nupdate = "large"\npower = 1{"0" * 400}\n', "must be a number"),
        ("version = 2\n", "version 2"),
        ("[[lemma]]\n", "unknown kind"),
        ("[[inequality]]\n", "'statement' is missing"),
        ('[[inequality]]\nstatment = "t > 0"\n', "did you mean 'statement'"),
        ("[[inequality]]\nstatement = 3\n", "must be text"),
        ('[[inequality]]\nstatement = "psi(t)"\n', "needs a relation"),
        ('[[inequality]]\nstatement = "psi(u) > 0"\n', "unknown name 'u'"),
        ('[[inequality]]\nstatement = "t > 0"\nwhere = "2 < t < 1"\n', "no positive range"),
        ('[[bound]]\nquantity = "psi0"\nformula = "n"\nwhere = "t > 1"\n', "unknown name 't'"),
        ('[[order]]\nupdate = "medium"\npower = 1\n', "unknown update"),
    ],
)
def test_a_faulty_file_is_refused_with_the_cause(tmp_path, content, cause):
    (path := tmp_path / "draft.toml").write_text(content)
    with pytest.raises(kfipm.InputError, match=cause):
        kfipm.audit("classical", path)
