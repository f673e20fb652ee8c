"""Numba as kfipm uses it: decorators, a disk cache, and records passed by reference."""
