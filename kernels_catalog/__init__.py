"""Kernels from the literature, and two of our own. kfipm finds them through entry points."""
