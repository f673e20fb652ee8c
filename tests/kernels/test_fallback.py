"""The shared routine for extreme points is compiled when a kernel first needs it."""

import math
import time

import pytest

import kfipm
from kfipm.kernels.compiled import fallback, layout


def test_the_first_extreme_point_puts_the_routine_in_place():
    kernel = kfipm.get_kernel("wang:q=2.125")
    parameters = kernel.native.parameters
    assert math.isfinite(kernel.psi(2.0))
    assert parameters[layout.FALLBACK] == fallback.FIRST_ADDRESS
    assert kernel.psi([0.0, math.inf]).tolist() == [math.inf, math.inf]
    assert parameters[layout.FALLBACK] != fallback.FIRST_ADDRESS


def test_ctrl_c_during_its_compilation_is_not_lost(monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    def evaluate_and_wait():
        kfipm.get_kernel("wang:q=2.375").psi(0.0)
        for _ in range(6000):
            time.sleep(0.01)

    monkeypatch.setattr(fallback._fallback, "compile", interrupted)
    with pytest.raises(KeyboardInterrupt):
        evaluate_and_wait()
