# Acts as the pbs, sge or lsf profile, whichever scheduler's commands are on the PATH, and takes
# the same default-resources. For another scheduler, give --cluster-generic-submit-cmd.
__use_yte__: true
__definitions__:
  - import sys
  - from stfh.cluster import command
  - from stfh.cluster.schedulers import detect

executor: cluster-generic
cluster-generic-cancel-cmd: ?detect().cancel
# This status command knows only the jobs of this submit command, so replace both or neither.
?if not any(word.startswith("--cluster-generic-submit") for word in sys.argv):
  cluster-generic-submit-cmd: ?command("submit", detect().name)
  cluster-generic-status-cmd: ?command("status", detect().name)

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
