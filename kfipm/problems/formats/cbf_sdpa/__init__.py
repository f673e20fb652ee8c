"""CBF and SDPA's sparse format, which both list the coordinates of a conic program."""
