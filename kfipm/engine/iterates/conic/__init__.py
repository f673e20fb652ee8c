"""The iterate of a conic program, on any product of free variables and symmetric cones."""
