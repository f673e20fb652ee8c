"""The file formats, one folder each, and what their readers share."""
