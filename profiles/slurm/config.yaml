# snakemake --profile profiles/slurm, with the package's `slurm` extra installed.
# The rules state their own memory and time. The working folder must be shared with the nodes.
executor: slurm
jobs: 100
latency-wait: 30
retries: 1
default-resources:
  mem_mb: 1000
  runtime: 10
  # slurm_account: yours
  # slurm_partition: yours
