"""From the user's problem to the form that an iterate needs, and back."""
