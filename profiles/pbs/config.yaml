# PBS Professional and OpenPBS.
__use_yte__: true
__definitions__:
  - from stfh.cluster import command

executor: cluster-generic
cluster-generic-submit-cmd: ?command("submit", "pbs")
cluster-generic-status-cmd: ?command("status", "pbs")
cluster-generic-cancel-cmd: qdel

# Your site's settings go here. Without them the scheduler's defaults apply.
# Keep both pairs of quotes, or Snakemake evaluates a name such as all.q or 2024-117.
# default-resources:
#   pbs_queue: "'my-queue'"
#   pbs_account: "'my-account'"
#   pbs_project: "'my-project'"
#   pbs_extra: "'-l place=shared'"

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
