"""Exact numbers and balls, and kernels evaluated on them."""
