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
        Factorisations repeated with pivoting, which only a conic program makes.
    restarts : int
        Runs begun anew on another form of the problem.
    precise_factorisations : int
        Factorisations with about 32 digits.
    """

    refinements: int = 0
    regularisations: int = 0
    replaced_pivots: int = 0
    pivoted_factorisations: int = 0
    restarts: int = 0
    precise_factorisations: int = 0
