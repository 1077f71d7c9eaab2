"""The Philadelphia Fed's Survey of Professional Forecasters."""
