"""What the Snakemake workflow needs beyond the library: its config, and its jobs' plumbing."""
