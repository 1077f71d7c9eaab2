"""A user's own panel of forecasters."""
