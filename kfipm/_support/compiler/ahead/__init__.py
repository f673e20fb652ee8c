"""The program of the helpers that compile on spare cores, and the plans that it reads."""
