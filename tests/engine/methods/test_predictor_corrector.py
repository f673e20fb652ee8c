import numpy as np
import pytest

import kfipm
from kfipm.engine.iterates.linear.orthant import second_order_side
from kfipm.engine.iterates.linear.point import Point
from kfipm.engine.methods.predictor_corrector import _blend


def test_the_classical_kernel_gives_the_textbook_right_hand_side():
    rng = np.random.default_rng(0)
    none, gamma, r = np.zeros(0), 0.3, np.empty(20)
    point = Point(none, none, *rng.uniform(0.1, 2, (2, 20)))
    affine = Point(none, none, *rng.normal(size=(2, 20)))
    mu = np.mean(point.p * point.z)
    v, kernel = np.sqrt(point.p * point.z / mu), kfipm.get_kernel("classical")
    _blend(point.p * point.z, v, kernel.dpsi(v), mu, 2 / kernel.d2psi(1.0), gamma, r)
    second_order_side(r.copy(), affine, r)
    np.testing.assert_allclose(r, gamma * mu - point.p * point.z - affine.p * affine.z)


def gaps(kernel):
    return kfipm.solve("planning:6", kernel, method="predictor-corrector").trace.gap[:4]


def test_another_kernel_changes_the_path_but_a_multiple_of_one_does_not():
    assert gaps("3*((t^2-1)/2 - log(t))") == pytest.approx(gaps("classical"), rel=1e-6)
    assert gaps("touil_fathi") != pytest.approx(gaps("classical"), rel=1e-3)
