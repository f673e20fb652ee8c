"""What a method yields as it runs. Counts, limits, the trace and the verdict follow from these."""

import attrs

from kfipm.engine.iterates.proximity import Proximity


@attrs.define
class Update:
    """A method's report that it has set a new μ.

    Parameters
    ----------
    outer : int
        The number of μ-updates so far in this run. The start is outer iteration 0.
    after : Proximity
        `iterate.proximity(mu)` for the new μ.

    Examples
    --------
    >>> import kfipm
    >>> def idle(iterate, kernel, settings):
    ...     yield kfipm.Update(1, iterate.proximity(0.5))
    >>> result = kfipm.solve("planning:size=4", method=idle)
    >>> result.status, result.outer_iterations
    ('stopped', 1)
    """

    outer: int
    after: Proximity


@attrs.define
class Step:
    """A method's report that it has moved the iterate. It becomes one row of the trace.

    Parameters
    ----------
    outer : int
        The outer iteration. Steps in outer iteration 0 are counted as centring.
    alpha : float
        The length of the step.
    before, after : Proximity
        `iterate.proximity(mu)` before and after the move.

    Examples
    --------
    >>> import kfipm
    >>> def affine(iterate, kernel, settings):
    ...     before = iterate.proximity(1.0)
    ...     iterate.line(1.0, before.v)
    ...     iterate.move(0.01, 0.01)
    ...     yield kfipm.Step(1, 0.01, before, iterate.proximity(1.0))
    >>> kfipm.solve("planning:size=4", method=affine).trace.alpha
    array([0.01])
    """

    outer: int
    alpha: float
    before: Proximity
    after: Proximity
