"""The residuals that the search follows, compiled."""
