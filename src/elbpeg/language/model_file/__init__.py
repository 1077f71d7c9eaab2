"""A model file: its entries, and the equations that it holds or takes from a Dynare file."""
