"""Figures, tables and the report, made from the stored results alone."""
