"""Balls that enclose the values of a kernel and of its inverses."""
