"""A conic program as the symmetric form that the engine solves, and the way back."""
