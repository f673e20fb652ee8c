"""Deciding the sign of an expression on a range."""
