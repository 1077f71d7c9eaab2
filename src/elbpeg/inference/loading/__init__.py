"""Stored results, back as the objects that the public functions return."""
