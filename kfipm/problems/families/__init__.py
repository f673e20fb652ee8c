"""The seeded families of generated problems."""
