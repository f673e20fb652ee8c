"""The file formats, one folder each, and what their readers share.

A reader takes a file's content and a list for its warnings, and returns the model or raises
`FormatError`. `kfipm.problems.io.reading` recognises the format and calls the reader.
"""
