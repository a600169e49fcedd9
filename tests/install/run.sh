#!/usr/bin/env bash
# Installs the last commit from a wheel, an sdist and a git URL, each in a new environment outside
# the checkout, and fits California with `stfh fit` and `stfh run`.
# Arguments: a Python for each of the three; by default the same one.
set -euo pipefail
repository=$(cd "$(dirname "$0")/../.." && pwd)
data=$(cd "$repository/../shared/data/california" && pwd)
pythons=("${1:-python3}" "${2:-${1:-python3}}" "${3:-${1:-python3}}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

git clone --quiet "$repository" source
"${pythons[0]}" -m venv builder
builder/bin/pip install --quiet build
builder/bin/python -m build --outdir dist source >build.log
rm -rf source

packages=("$scratch"/dist/*.whl "$scratch"/dist/*.tar.gz "git+file://$repository")
for i in 0 1 2; do
  mkdir "$i" && cd "$i"
  "${pythons[i]}" -m venv env
  env/bin/pip install --quiet --no-compile "${packages[i]}"
  size=$(du -sm env | cut -f1)
  env/bin/stfh fit --plots "$data/plots.csv" --areas "$data/areas.gpkg" \
    --predictors "$data/tcc.csv" --out fit
  env/bin/stfh run results/report.html --configfile examples/california.yaml \
    --config data_dir="$data" models=full --quiet rules
  [[ $(wc -l <fit/status.csv) == 813 && $(wc -l <results/application/full/status.csv) == 813 ]]
  echo "${packages[i]##*/} works on $(env/bin/python --version), and takes $size MB."
  cd .. && rm -rf "$i"
done
