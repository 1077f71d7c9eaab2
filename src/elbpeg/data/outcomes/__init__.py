"""What happened, in the units of the forecasts."""
