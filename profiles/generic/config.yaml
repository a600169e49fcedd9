executor: cluster-generic

# Keep the pair of lines for your scheduler, and add your account and queue to the first.
# PBS
cluster-generic-submit-cmd: qsub -V -j oe -o .snakemake/log -l select=1:ncpus={threads}:mem={resources.mem_mb}mb -l walltime=$(({resources.runtime} * 60))
cluster-generic-cancel-cmd: qdel
# SGE, where memory is per slot
# cluster-generic-submit-cmd: qsub -V -terse -cwd -j y -o .snakemake/log -pe smp {threads} -l h_vmem=$(({resources.mem_mb} / {threads}))M -l h_rt=$(({resources.runtime} * 60))
# cluster-generic-cancel-cmd: qdel
# LSF
# cluster-generic-submit-cmd: sh -c 'bsub -o .snakemake/log/%J.out -n {threads} -R "span[hosts=1]" -M {resources.mem_mb}MB -W {resources.runtime} < "$0" | tr -dc 0-9'
# cluster-generic-cancel-cmd: bkill

jobs: 100 # queued or running at once
cores: 4 # the most that one job asks for
local-cores: 1 # on the login node
retries: 2 # each with more memory and time
latency-wait: 60

# Short jobs share an allocation: the samples and fits of four replicates, and all the figures.
group-components:
  replicates: 4
  figures: 40
