"""Where a factor has entries: orderings, the elimination tree, and supernodes."""
