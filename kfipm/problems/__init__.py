"""The problems to solve. The model is here, and each folder builds on it.

`families` generates problems, `formats` turns a file's content into one, and `io` is above both.
"""
