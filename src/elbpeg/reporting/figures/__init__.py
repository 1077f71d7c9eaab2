"""One module a figure. Each has a `draw` that returns it."""
