"""The surveys and services that forecasts and outcomes come from."""
