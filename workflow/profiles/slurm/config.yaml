# snakemake --profile profiles/slurm all        (see docs/cluster.md)
executor: slurm
jobs: 100
latency-wait: 60 # seconds for a finished job's files to show on a shared file system
default-resources: # for the light rules; the heavy ones state their own
  mem_mb: 1000
  runtime: 15
  # slurm_account: your-account
  # slurm_partition: your-partition
