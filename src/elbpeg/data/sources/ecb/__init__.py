"""The ECB's Survey of Professional Forecasters."""
