"""FRED's series, as files on disk."""
