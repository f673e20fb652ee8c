"""One solve: its options, runs, limits, trace and result."""
