"""Presolve: reductions of a linear program, each with the reduction that undoes it."""
