"""Presolve: reductions of a linear program, each with the step that undoes it."""
