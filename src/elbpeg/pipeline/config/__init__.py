"""The config: its keys, its overrides and their checks. No NumPy or pandas here."""
