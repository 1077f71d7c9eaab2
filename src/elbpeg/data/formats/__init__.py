"""Cells, numbers and quarters, as people save them."""
