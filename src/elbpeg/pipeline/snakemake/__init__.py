"""All that touches Snakemake beyond its rules. Only `internals` uses its private parts."""
