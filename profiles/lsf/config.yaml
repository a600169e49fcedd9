# IBM Spectrum LSF 10.1.0.2 or later.
__use_yte__: true
__definitions__:
  - from stfh.cluster import command

executor: cluster-generic
cluster-generic-submit-cmd: ?command("submit", "lsf")
cluster-generic-status-cmd: ?command("status", "lsf")
cluster-generic-cancel-cmd: bkill

# Your site's settings go here. Without them the scheduler's defaults apply.
# Keep both pairs of quotes, or Snakemake evaluates a name such as all.q or 2024-117.
# default-resources:
#   lsf_queue: "'my-queue'"
#   lsf_project: "'my-project'"
#   lsf_extra: "'-G my-group'"

jobs: 100 # queued or running at once
cores: 4 # the most that one job asks for
local-cores: 1 # on the login node
retries: 2 # each with more memory and time
latency-wait: 60
seconds-between-status-checks: 30

# Short jobs share an allocation: the samples and fits of four replicates, and all the figures.
group-components:
  replicates: 4
  figures: 40
