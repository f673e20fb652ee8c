"""A format either gives a problem back to the last bit, or names the formats that do."""

import json
import re

import attrs
import numpy as np
import pytest

from kfipm.errors import InputError
from kfipm.problems.cones import CURVED, entries_in, length_of
from kfipm.problems.conic_program import ConicProgram, linear_part
from kfipm.problems.io.reading import read_problem
from kfipm.problems.io.writing import write_problem
from kfipm.problems.models import class_of
from tests.problems.formats.conic_samples import CBF_MODEL, SDPA_MODEL, SEDUMI_MODEL
from tests.problems.formats.test_mat_npz import npz
from tests.problems.samples import INF, MODEL

pytestmark = pytest.mark.filterwarnings("error")

FORMATS = ("mps", "cbf", "dat-s", "mat", "npz")
FLAT = ["free", "nonneg", "nonpos", "zero"]
# The kinds that columns and rows may have, in order, and a format that must then hold them.
FORMS = {
    "quadratic": ([*FLAT, "range"], [*FLAT, "range"], "mps"),
    "matrix variables": ([*FLAT, "rsoc", "soc", "psd"], ["soc", *FLAT], "cbf"),
    "matrix constraints": (["rsoc", *FLAT], [*FLAT, "soc", "psd"], "cbf"),
    "inequalities": (["free"], ["psd", "nonneg", "psd"], "dat-s"),
    "standard": (["psd", "nonneg", "psd"], ["zero"], "dat-s"),
    "sedumi": (["free", "nonneg", *CURVED], ["zero"], "mat"),
    "mixed": (["psd", "range", "soc", *FLAT], ["range", "psd", "rsoc", *FLAT], "npz"),
}


def numbers(rng, *shape):
    scale = 10.0 ** rng.choice([0, 0, 0, -8, 12, -310, -323], shape)
    return rng.standard_normal(shape) * scale * (rng.random(shape) < 0.6)


def side(rng, kinds, shifted, at_least_one):
    counts = rng.integers(0, 3, len(kinds))
    counts[0] = max(counts[0], at_least_one)
    segments = [
        (str(kind), int(rng.integers(1 + (kind == "rsoc"), 4))) for kind in np.repeat(kinds, counts)
    ]
    offset = numbers(rng, sum(length_of(*segment) for segment in segments)) * shifted
    lower = np.where(entries_in(segments, ("free", "nonpos")), -INF, offset)
    upper = np.where(entries_in(segments, ("nonpos", "zero", "range")), offset, INF)
    upper += entries_in(segments, ("range",))
    return [(kind if kind in CURVED else "linear", size) for kind, size in segments], lower, upper


def random_problem(form, rng):
    column_kinds, row_kinds, suffix = FORMS[form]
    is_general = suffix in ("mps", "npz")
    cones, col_lower, col_upper = side(rng, column_kinds, is_general, True)
    row_cones, row_lower, row_upper = side(rng, row_kinds, True, form == "inequalities")
    m, n = row_lower.size, col_lower.size
    sign = rng.choice([1, -1]) if form not in ("inequalities", "sedumi") else 1
    factor = rng.standard_normal((2, n)) * (rng.random((2, n)) < 0.5)
    return ConicProgram(
        A=numbers(rng, m, n),
        c=numbers(rng, n),
        Q=sign * factor.T @ factor * is_general,
        cones=cones,
        row_cones=row_cones,
        col_lower=col_lower,
        col_upper=col_upper,
        row_lower=row_lower,
        row_upper=row_upper,
        sense="min" if sign > 0 else "max",
        constant=numbers(rng, 1)[0] * (suffix not in ("dat-s", "mat")),
        start=[numbers(rng, size) for size in (n, m, n)] if rng.random() < 0.5 else None,
    )


def start_of(problem):
    return problem.start and [part.tolist() for part in problem.start]


@pytest.mark.parametrize("form", FORMS)
def test_random_problems(form, tmp_path):
    rng = np.random.default_rng(10)
    for _ in range(15):
        problem, written, advice = random_problem(form, rng), [], []
        narrowest = linear_part(problem) if class_of(problem) == "LP" else problem
        for suffix in FORMATS:
            try:
                write_problem(tmp_path / f"model.{suffix}", problem)
            except InputError as error:
                advice.append(re.findall(r"\*\.([\w-]+)", str(error)))
                continue
            written.append(suffix)
            found = read_problem(tmp_path / f"model.{suffix}")
            assert found.fingerprint == (problem if suffix == "npz" else narrowest).fingerprint
            if suffix in ("mat", "npz"):
                assert start_of(found) == start_of(problem)
        assert FORMS[form][2] in written
        assert all(named == written for named in advice)


@pytest.mark.parametrize("suffix", ["cbf", "dat-s", "mat"])
def test_every_double_survives_the_root_of_two(suffix, tmp_path):
    edges = np.array([5e-324, 1e-310, 2.0**-1022, 0.5, 1, np.sqrt(2), 2, 2.0**1023, 1.79e308])
    near = (edges.view(np.int64)[:, None] + np.arange(-1, 40)).view(float)
    below = (edges[1:].view(np.int64)[:, None] - np.arange(40)).view(float)
    anywhere = np.random.default_rng(3).integers(0, 0x7FF << 52, 2000).view(float)
    values = np.concatenate([near.ravel(), -below.ravel(), anywhere])
    A = np.outer(values, [0, 1, 0])
    problem = ConicProgram.standard(A, np.ones(values.size), [1, 0, 1], [("psd", 2)])
    write_problem(tmp_path / f"model.{suffix}", problem)
    assert read_problem(tmp_path / f"model.{suffix}").A.toarray().tolist() == A.tolist()


@pytest.mark.parametrize("problem", [MODEL, SEDUMI_MODEL, ConicProgram(c=[])], ids=range(3))
def test_npz_keeps_the_class_the_cones_and_the_names(problem, tmp_path):
    names = ["", "ψ x\0", "\ud800", *"aaaaaa"][: problem.c.size]
    problem = attrs.evolve(problem, name="a model", col_names=names)
    write_problem(tmp_path / "model.npz", problem)
    found = read_problem(tmp_path / "model.npz")
    assert (type(found), found.fingerprint) == (type(problem), problem.fingerprint)
    for name in ("name", "row_names", "col_names", "cones", "row_cones"):
        assert getattr(found, name, None) == getattr(problem, name, None)


def test_version_one_of_npz_opens_and_a_later_one_is_refused(read):
    labels = {"format_version": 1, "sense": "min", "name": "n", "row_names": None}
    labels |= {"col_names": ["u", "v"], "cones": [["soc", 2]], "row_cones": [["linear", 1]]}
    arrays = {"A": [[0, 1]], "Q": np.eye(2), "c": [1, 0], "constant": 0}
    arrays |= {"row_lower": [3], "row_upper": [3], "col_lower": [0, 0], "col_upper": [INF, INF]}
    expected = ConicProgram.standard([[0, 1]], [3], [1, 0], [("soc", 2)], np.eye(2))
    assert read(npz(arrays | {"kfipm": json.dumps(labels)})).fingerprint == expected.fingerprint
    for text, cause in [
        (json.dumps(labels | {"format_version": 2}), "version 2; it needs a later kfipm"),
        (json.dumps(labels | {"cones": [["psd", 10**9]]}), "the sizes in cones cover"),
        ('{"format_version": 1}', "lacks 'sense'"),
        ("[", "damaged"),
    ]:
        with pytest.raises(InputError, match=f"model: .*{cause}"):
            read(npz(arrays | {"kfipm": text}))


@pytest.mark.parametrize(
    ("name", "problem", "message"),
    [
        ("a.qps", SDPA_MODEL, "no second-order or semidefinite cone; name it *.dat-s or *.npz"),
        ("a.cbf", MODEL, "no bound on a column but 0; name it *.mps, *.mat or *.npz"),
        ("a.dat-s", SEDUMI_MODEL, "no second-order cone; name it *.cbf, *.mat or *.npz"),
        ("a.mat", CBF_MODEL, "only minimises cᵀx; name it *.cbf or *.npz"),
        ("a.cbf", attrs.evolve(SDPA_MODEL, Q=np.eye(2)), "no quadratic objective; name it *.npz"),
    ],
    ids=range(5),
)
def test_a_format_that_does_not_fit_says_why(tmp_path, name, problem, message):
    with pytest.raises(InputError, match=re.escape(message)):
        write_problem(tmp_path / name, problem)
    assert not list(tmp_path.iterdir())
