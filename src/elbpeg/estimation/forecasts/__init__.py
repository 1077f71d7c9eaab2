"""From parameters to forecasts. `plan` says what is computed; `arrays` and `kernels` compute it."""
