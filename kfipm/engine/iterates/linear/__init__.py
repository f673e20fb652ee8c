"""The iterate of a linear program, in compiled passes."""
