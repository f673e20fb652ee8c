import json
import os
import shutil
import subprocess

import pytest
from matplotlib.image import imread

import kfipm
from kfipm.cli.main import main

AWKWARD = r"[bold]50% of $x_1$ & \input{a} #é ψ″ 日"


@pytest.fixture
def command(capsys):
    def run(*words, status=0):
        assert main([str(word) for word in words]) == status
        captured = capsys.readouterr()
        return captured.err if status else captured.out

    return run


@pytest.fixture
def draft(tmp_path):
    path = tmp_path / "draft.toml"
    path.write_text(
        f"[[inequality]]\nlabel = '{AWKWARD.removesuffix(' 日')}'\nnote = '{AWKWARD}'\n"
        'statement = "psi(t) >= (t-1)^2"\namended = "psi(t) >= (t-1)^2/2"\n'
        '[[bound]]\nquantity = "psi0"\nformula = "3n"\nwhere = "theta = 1/2, tau = n"\n'
        '[[order]]\nupdate = "large"\npower = 0.5\n',
        encoding="utf-8",
    )
    return path


def test_analyze_prints_the_theory(command):
    text = command("analyze", "(t^2-1)/2 + 1/t - 1")
    for expected in ("Eligible: proved", "30,339", "O(n^(3/4) log(n/ε))", "exact"):
        assert expected in text


def test_analyze_as_json(command):
    data = json.loads(
        command("analyze", "touil_fathi", "--n", "1e4", "--constant", "λ=3", "--json")
    )
    assert (data["eligible"], data["inner_bound"]) == (True, 152_590)
    assert data["large_update"]["power"] == pytest.approx(1)
    assert data["published"]["inner_bound"] == pytest.approx(100 * 56_250**0.5)


def test_analyze_a_family(command):
    family = "(t^2-1)/2 + (t^(1-q)-1)/(q-1); q > 1"
    text = command("analyze", family)
    assert "O(n^((q+1)/(2q)) log(n/ε))" in text and "q = log(n)/2" in text
    data = json.loads(command("analyze", family, "--json"))
    assert (data["family"], data["scope"], data["inner_bound"]) == (True, "all q > 1", None)
    assert data["large_update"]["power_formula"] == "(q + 1)/(2*q)"
    assert data["large_update"]["best_order"]["log_power"] == 1
    member = json.loads(command("analyze", "bai_psi3:q=2", "--json"))
    assert (member.keys(), member["scope"]) == (data.keys(), "only q = 2")


def test_an_ineligible_kernel_is_shown_no_bound(command):
    text = command("analyze", "self_regular_gamma")
    assert "Not eligible" in text and "iterations" not in text and "O(" not in text
    data = json.loads(command("analyze", "self_regular_gamma", "--json"))
    assert data["total_bound"] is data["best_update"] is data["large_update"]["power"] is None


def test_observed_counts_stand_beside_the_bounds(command, tmp_path):
    options = ("--eps", "1e-4", "--observe", "4,10", "--json", "--plot", tmp_path / "counts.svg")
    last = json.loads(command("analyze", "touil_fathi", *options))["observed"][-1]
    assert (last["n"], last["max_inner_iterations"], last["inner_bound"]) == (10, 97, 200)
    assert last["published"]["inner_bound"] == pytest.approx(510)
    assert "Lemma 3.4" in (tmp_path / "counts.svg").read_text(encoding="utf-8")


def test_plots(command, tmp_path, draft):
    command("analyze", "wang", "--overlay", "self_regular_gamma", "--plot", tmp_path / "a.svg")
    assert "not eligible: no bound" in (tmp_path / "a.svg").read_text(encoding="utf-8")
    command("audit", "classical", "--claims", draft, "--plot", tmp_path / "b.png")
    assert imread(tmp_path / "b.png").std() > 0.05


def test_audit_as_text_and_json(command, draft):
    assert "[bold]50%" in command("audit", "classical", "--claims", draft)
    data = json.loads(command("audit", "classical", "--claims", draft, "--json"))
    assert [item["verdict"] for item in data["findings"]] == [
        "refuted",
        "confirmed",
        "not supported",
    ]
    assert data["findings"][0]["amended"]["basis"] == "proved"


def test_audit_without_a_kernel_takes_all(command, monkeypatch):
    monkeypatch.setattr("kfipm.cli.audit.list_kernels", lambda: ["classical", "wang"])
    data = json.loads(command("audit", "--json"))
    assert [item["kernel"] for item in data["audits"]] == [
        "classical",
        kfipm.get_kernel("wang").name,
    ]


@pytest.mark.skipif(not (shutil.which("pdflatex") or os.environ.get("CI")), reason="needs pdflatex")
def test_latex_compiles_and_keeps_text_as_text(command, tmp_path, draft):
    for name, words in (("analyze", ["touil_fathi"]), ("audit", ["classical", "--claims", draft])):
        (tmp_path / f"{name}.tex").write_text(command(name, *words, "--latex"), encoding="ascii")
        latex = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", name]
        log = subprocess.run(latex, cwd=tmp_path, capture_output=True, check=False, timeout=120)
        assert log.returncode == 0, log.stdout[-1000:]
        assert b"Overfull" not in log.stdout


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["analyze", "t^2 - 1"], "ψ′(1)"),
        (["analyze", "classical", "--n", "many"], "n:"),
        (["analyze", "classical", "--sigma", "-1"], "sigma"),
        (["analyze", "classical", "--observe", "10,7"], "n = 7"),
        (["analyze", "self_regular_gamma", "--observe", "10"], "not eligible"),
        (["analyze", "wang", "--family", "--observe", "10"], "a value is needed for q"),
        (["analyze", "classical", "--overlay", "wang"], "--plot"),
        (["analyze", "classical", "--plot", "figure.doc"], ".png"),
        (["analyze", "classical", "--json", "--latex"], "choose one"),
        (["analyze", "touil_fathi", "--constant", "lamda=3"], "did you mean 'lambda'"),
        (["audit", "(t^2-1)/2 + 1/t - 1"], "--claims"),
        (["audit", "classical", "--claims", "absent.toml"], "cannot read"),
    ],
)
def test_bad_input_is_named(command, words, cause):
    assert cause in command(*words, status=2)
