"""When a run stops, and the checks behind its verdict."""
