#!/usr/bin/env bash
# The tests on real schedulers. Name any of sge, slurm and study to run only those.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
[[ $# -gt 0 ]] || set -- sge slurm study

for part; do
  case $part in
    sge | slurm) "$here/with_$part.sh" python -m pytest "$here/real_$part.py" ;;
    study) "$here/with_slurm.sh" "$here/same_tables.sh" ;;
    *) echo "Unknown part $part: choose from sge, slurm and study." >&2 && exit 2 ;;
  esac
done
