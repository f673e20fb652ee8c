"""The Newton equations on vector cones, against a dense solve with the textbook's scaling."""

import numpy as np
import pytest
import scipy.linalg

import kfipm
from kfipm.engine.iterates.conic.condensing import choose_slabs
from kfipm.engine.iterates.conic.equations import Equations
from kfipm.engine.iterates.conic.layout import Layout
from kfipm.engine.termination.conic.checker import ConicChecker
from kfipm.engine.transforms.conic.form import FREE, in_order_of_kind
from kfipm.engine.transforms.conic.formulation import formulate
from tests.engine.conic.random_problems import inside

# The columns' cones, the rows' cones, the density of A, and whether any cone is eliminated.
SHAPES = {
    "small cones": ([("soc", 3)] * 12 + [("nonneg", 9)], [("soc", 2), ("nonneg", 14)], 0.08, True),
    "one tall slab": ([("free", 30)], [("soc", 4)] * 20, 1.0, True),
    "long cones": ([("soc", 60), ("free", 2)], [("soc", 60)], 0.2, False),
}


def nesterov_todd(z, w):
    """The symmetric W with W²z = w."""
    if len(z) == 1:
        return np.sqrt([w / z])
    J = np.diag([1.0] + [-1.0] * (len(z) - 1))
    size_z, size_w = np.sqrt(z @ J @ z), np.sqrt(w @ J @ w)
    c = w / size_w + J @ z / size_z
    values, vectors = np.linalg.eigh(size_w / size_z * (2 * np.outer(c, c) / (c @ J @ c) - J))
    return vectors * np.sqrt(values) @ vectors.T


@pytest.mark.parametrize("condense", [False, True])
@pytest.mark.parametrize("shape", SHAPES)
def test_direction_is_that_of_a_dense_solve(shape, condense):
    rng, (cones, row_cones, density, has_slabs) = np.random.default_rng(0), SHAPES[shape]
    m, n = (sum(size for _, size in side) for side in (row_cones, cones))
    A = rng.normal(size=(m, n)) * (rng.random((m, n)) < density)
    problem = kfipm.ConicProgram(c=np.ones(n), A=A, row_lower=0, cones=cones, row_cones=row_cones)
    checker = ConicChecker(problem)
    form = in_order_of_kind(formulate(problem, checker.columns.table, checker.rows.table).form).form
    assert bool(len(choose_slabs(form)[0])) == has_slabs

    (heads, lengths), layout = form.blocks(), Layout(form, embedded=False)
    pairs = [[inside("soc", k, rng) for _ in "zw"] for k in lengths[form.kind[heads] != FREE]]
    z, w = np.hstack(pairs)
    layout.cone.rescale(z, w, z, w)
    equations = Equations(form, layout, condense=condense)
    equations.assemble()
    equations.factor(1e-10, 0.0)
    g, r = rng.normal(size=form.size), rng.normal(size=form.size) * (form.kind != FREE)

    free = np.zeros((layout.paired.start,) * 2)
    W = scipy.linalg.block_diag(free, *(nesterov_todd(*pair) for pair in pairs))
    dz = np.linalg.solve(form.matrix().toarray() + W @ W, g + W @ r)
    expected = dz, W @ (r - W @ dz), W @ dz, r - W @ dz
    np.testing.assert_allclose(equations.solve(g, r), expected, atol=1e-3 if len(free) else 1e-7)
