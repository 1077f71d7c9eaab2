"""Fitting a model to forecasts: objective, search, bootstrap, profiles and diagnostics."""
