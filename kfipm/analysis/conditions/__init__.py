"""The conditions of eligibility: what they say, and how each is decided."""
