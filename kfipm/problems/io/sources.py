"""Wherever a problem is asked for, a model, a file or the name of a family will do."""

import os
from difflib import get_close_matches

from kfipm.errors import InputError
from kfipm.problems.conic_program import Problem
from kfipm.problems.families.registry import FAMILIES, family_name, generate_problem
from kfipm.problems.io.reading import read_problem

ProblemSource = Problem | str | os.PathLike[str]


def as_problem(source: ProblemSource) -> Problem:
    """A file that exists wins over a family of the same name."""
    if isinstance(source, Problem):
        return source
    if not isinstance(source, str | os.PathLike):
        kind = type(source).__name__
        raise InputError(
            f"a problem is a LinearProgram, a ConicProgram, a path or a family's name, not {kind}"
        )
    if isinstance(source, str) and source != "-" and not os.path.isfile(source):
        name = family_name(source)
        if name in FAMILIES:
            return generate_problem(source)
        if name.isidentifier() and len(name) > 1 and not os.path.exists(source):
            nearest = get_close_matches(name, FAMILIES, n=1)
            hint = f"did you mean {nearest[0]!r}?" if nearest else f"try {', '.join(FAMILIES)}"
            raise InputError(f"{source}: no such file or problem family; {hint}")
    return read_problem(source)
