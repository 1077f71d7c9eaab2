"""The table of targets in which every route ends: its windows, units and dispersion."""
