"""The answer across models: the mixture of several posteriors, weighted by their evidence."""
