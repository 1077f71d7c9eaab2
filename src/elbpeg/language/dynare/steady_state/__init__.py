"""The steady state, in closed form or by Newton's method, at any parameters."""
