"""Equations in, matrices out; and what a model implies at given parameters."""
