"""The order of the iteration bound in n: derived from the formula, and fitted as a check."""
