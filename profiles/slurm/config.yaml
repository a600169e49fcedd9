executor: slurm

# Your account and partition go here. Without them SLURM's defaults apply.
# Keep both pairs of quotes, or Snakemake evaluates a name such as all.q or 2024-117.
# default-resources:
#   slurm_account: "'my-account'"
#   slurm_partition: "'my-partition'"

jobs: 100 # queued or running at once
cores: 4 # the most that one job asks for
local-cores: 1 # on the login node
retries: 2 # each with more memory and time
latency-wait: 60

# Short jobs share an allocation: the samples and fits of four replicates, and all the figures.
group-components:
  replicates: 4
  figures: 40

# On a cluster without accounting, where sacct fails:
# slurm-status-command: squeue
