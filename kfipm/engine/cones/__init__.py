"""The cones: passes over the complementary pairs of a point, blind to its equations."""
