"""Presolve: reductions of a linear program, each with its undo."""
