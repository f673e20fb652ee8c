"""The analysis as a section of a paper, in LaTeX that needs only amsmath."""
