"""Many models side by side: `sources` says which, and `responses` solves each."""
