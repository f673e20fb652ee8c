"""The count of what a solve had to do when rounding got in its way."""

import attrs


@attrs.define
class Rescues:
    """How often each rung of the rescue ladder was used. docs/architecture.md has the ladder.

    Attributes
    ----------
    refinements : int
        Corrections of a direction that missed the Newton equations.
    regularisations : int
        Factorisations repeated with a stronger regularisation.
    replaced_pivots : int
        Pivots lost to rounding, whose equations were dropped.
    pivoted_factorisations : int
        Factorisations repeated with pivoting.
    restarts : int
        Runs begun anew on another form of the problem.
    """

    refinements: int = 0
    regularisations: int = 0
    replaced_pivots: int = 0
    pivoted_factorisations: int = 0
    restarts: int = 0
