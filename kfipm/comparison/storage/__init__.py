"""The store of runs, and what it holds."""
