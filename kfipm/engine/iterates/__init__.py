"""What a method moves: a point and its Newton equations."""
