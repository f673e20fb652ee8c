"""Runs of the algorithm, beside the bounds of the theory."""
