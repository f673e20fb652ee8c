"""Figures of kernels, their bounds, and claims about them."""
