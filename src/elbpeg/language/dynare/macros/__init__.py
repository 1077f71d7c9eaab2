"""Dynare's macro language, which writes the text that the rest reads."""
