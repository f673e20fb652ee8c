"""A kernel as machine code, and the inverses that call it."""
