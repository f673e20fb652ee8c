"""The file formats, in folders, and what their readers and writers share.

A reader takes a file's content and a list for its warnings, and returns the model or raises
`FormatError`. `kfipm.problems.io.reading` recognises the format and calls the reader.

A writer is a module with two functions of the problem: `obstacle` says why the format cannot hold
it, if so, and `content` gives the file's bytes. `kfipm.problems.io.writing` chooses the writer.
"""
