#!/usr/bin/env bash
# Runs examples/quick.yaml through SLURM, then on one core and on two, and compares every table.
# Arguments go to snakemake.
set -euo pipefail
repository=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
mkdir "$scratch"/{slurm,one,two}
trap 'echo "Failed; the runs are in $scratch." >&2' ERR
set -E

quick() {
  local folder=$1 started=$SECONDS
  shift
  (cd "$scratch/$folder" && snakemake --snakefile "$repository/Snakefile" "$@" \
    --configfile "$repository/examples/quick.yaml" &>snakemake.log)
  echo "$folder: finished in $((SECONDS - started)) s"
}

tables() {
  (cd "$scratch/$1/results" && find . -name '*.csv' -o -name '*.tex' | sort | xargs sha256sum)
}

# With no accounting here, squeue reports on the jobs; with no retries, a failure cannot hide.
quick slurm "$@" --profile "$repository/profiles/slurm" --cores 2 --retries 0 \
  --slurm-status-command squeue \
  --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2
completed=$(squeue --noheader --states=COMPLETED | wc -l)
[[ $completed -gt 0 && $completed == $(squeue --noheader --states=all | wc -l) ]]
quick one "$@" --cores 1
quick two "$@" --cores 2

diff <(tables slurm) <(tables one)
diff <(tables slurm) <(tables two)
echo "$(tables slurm | wc -l) tables are identical on one core, on two and through $completed SLURM jobs."
rm -rf "$scratch"
