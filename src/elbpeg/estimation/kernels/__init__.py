"""The model's forecasts and the objective's residuals, compiled."""
