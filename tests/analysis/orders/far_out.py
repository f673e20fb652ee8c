"""The large-update inner bound at n = exp(log_n), far beyond doubles, with no code of kfipm."""

import itertools

import numpy as np
import sympy
from mpmath import mp

T, N = sympy.symbols("t n", positive=True)
FUNCTIONS = [{"coth": lambda x: mp.one if x > 1000 else mp.coth(x)}, "mpmath"]


def log_inner_bound(slope, log_n):
    """`slope` is ψ′ in t and n."""
    formula, n = sympy.sympify(slope, {"t": T, "n": N}), mp.exp(log_n)
    dpsi, d2psi = (sympy.lambdify((T, N), f, FUNCTIONS) for f in (formula, formula.diff(T)))

    def near(t):
        edges = [1, 1.003, 1.02, 1.1, 1.3, t]
        return sum(gauss(lambda x: dpsi(x, n), *ends, 6) for ends in itertools.pairwise(edges))

    def log_far(x):
        """log ψ(eˣ). So far out, ψ′ follows one power of t over any range that matters."""
        here, further = (mp.log(dpsi(mp.exp(x + step), n)) for step in (0, 1))
        return x + here - mp.log(1 + further - here)

    def density(x):
        y = dpsi(mp.exp(x), n)
        u = root(lambda u: mp.log(-dpsi(mp.exp(-u), n) / (2 * y)), mp.log(mp.log(y)) / 40)
        return 4 * mp.exp(x) * d2psi(mp.exp(-u), n) / y

    rise = near(mp.sqrt(2) * mp.findroot(lambda t: near(t) - 1, (1.9, 2), tol=1e-16))
    ends = [root(lambda x, z=z: log_far(x) - mp.log(z), log_n / 3) for z in (n, rise * n)]
    return mp.log(gauss(density, *ends, 4))


def gauss(function, low, high, points):
    nodes = zip(*np.polynomial.legendre.leggauss(points), strict=True)
    half = (high - low) / 2
    return half * sum(float(w) * function(low + half * (1 + float(x))) for x, w in nodes)


def root(rising, start):
    """The x > 0 at which a rising function is 0."""
    low = high = mp.mpf(start)
    while rising(high) < 0:
        low, high = high, high * (1.2 if high < 100 else 30)
    while rising(low) > 0:
        low, high = low / 2, low
    for _ in range(6):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return mp.findroot(rising, (low, high), solver="anderson", tol=1e-20, maxsteps=500)
