"""Whole jobs: the only code that knows every package above it."""
