"""One grammar and one graph of expressions, for model files and Dynare files alike."""
