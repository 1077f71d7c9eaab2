"""Many models side by side: `sources` says which, `responses` solves each, in `processes`."""
