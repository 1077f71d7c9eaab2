"""Which raw files a build needs, and which of them are there."""
