"""Problems and solutions from and to files: what picks the format, and what users call."""
