import numpy as np
import pytest
from flint import arb

from kfipm.formulas.arithmetic.balls import precision
from kfipm.formulas.arithmetic.quadrature import (
    gauss_legendre,
    gauss_legendre_in_doubles,
    integrate,
)


def test_the_rule_in_doubles_is_numpys():
    expected = np.array(np.polynomial.legendre.leggauss(12))
    assert np.array(gauss_legendre_in_doubles(12)) == pytest.approx(expected, rel=1e-13)


def test_panels_are_halved_as_far_as_needed_or_allowed():
    def error(**limits):
        value = integrate(arb.exp, arb(0), arb(200), gauss_legendre(8), 1e-20, **limits)
        return abs(float(value / arb(200).expm1() - 1))

    with precision(128):
        assert error() < 1e-20 < 1e-3 < error(halvings=1)


def test_an_undefined_integrand_gives_nan():
    assert integrate(arb.log, arb(-1), arb(1), gauss_legendre(8), 1e-9).is_nan()
