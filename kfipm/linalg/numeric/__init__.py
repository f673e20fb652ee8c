"""The values of a factor, and solving with it."""
