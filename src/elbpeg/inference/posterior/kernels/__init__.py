"""What the sampler does millions of times, compiled."""
