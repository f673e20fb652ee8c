"""Expansions of a formula at a limit, in powers, iterated logarithms and exponentials."""
