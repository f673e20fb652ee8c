"""Checking what a paper claims about its kernel."""
