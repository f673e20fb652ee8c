"""When a run on a conic program ends, and the checks of its verdict on the user's own data."""
