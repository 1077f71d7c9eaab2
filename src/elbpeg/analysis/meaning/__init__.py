"""What a model was taken to mean, tested on the solved model and not on its text."""
