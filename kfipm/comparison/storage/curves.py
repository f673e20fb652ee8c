"""A run's convergence, thinned to a few points so that every run can keep it."""

import numpy as np

from kfipm._support.arrays import Floats

_EVEN_POINTS = 40
_LOG_POINTS = 12
_STORED = np.dtype("<f4")


def pack_curve(steps: Floats, errors: Floats) -> bytes | None:
    """Pairs of (Newton step, log₁₀ error), spaced to suit a linear and a logarithmic axis."""
    usable = np.flatnonzero(np.isfinite(errors) & (errors > 0))
    if not len(usable):
        return None
    places = [np.linspace(1, len(usable), _EVEN_POINTS), np.geomspace(1, len(usable), _LOG_POINTS)]
    kept = usable[np.unique(np.concatenate(places).round().astype(int)) - 1]
    return np.column_stack([steps[kept], np.log10(errors[kept])]).astype(_STORED).tobytes()


def unpack_curve(curve: bytes) -> tuple[Floats, Floats]:
    steps, logs = np.frombuffer(curve, _STORED).astype(float).reshape(-1, 2).T
    return steps, 10.0**logs
