"""The Levenberg-Marquardt method, compiled."""
