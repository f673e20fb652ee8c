"""Signs by algebra: each function becomes a new variable between known bounds."""
