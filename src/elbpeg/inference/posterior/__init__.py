"""The Bayesian posterior of the multiplier. It is ours, and stands beside the paper's estimator."""
