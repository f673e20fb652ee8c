"""From stored runs to a ranking."""
