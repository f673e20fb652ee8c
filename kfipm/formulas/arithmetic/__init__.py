"""A formula as a program, and the arithmetics that it runs in."""
