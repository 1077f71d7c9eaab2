"""Which parameters fit? The paper's objective, and its minimum-distance estimate."""
