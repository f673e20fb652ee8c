"""What each release promised, and tests that it still holds. `record.py` adds a release.

Everything here reaches kfipm through public names alone, so that it runs on any release.
"""
