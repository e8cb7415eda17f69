#!/usr/bin/env bash
# Shows that a seed fixes the results to the bit, however the work is split and on whatever machine.
#   scripts/check-reproducible.sh [BINARY]
# It runs jobs/fixed-seed.toml in five ways, and compares each with results/fixed-seed.summary.json.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
h2plan=$(command -v "${1:-$root/target/release/h2plan}") || {
  echo "There is no h2plan to run. Build it with 'cargo build --release', or name one." >&2
  exit 2
}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
status=0

# run FOLDER [OPTIONS...]
run() { "$h2plan" run "$root/jobs/fixed-seed.toml" --quiet --out "$scratch/$1" "${@:2}" >/dev/null; }

# check FOLDER DESCRIPTION
check() {
  local verdict=same
  if ! cmp -s "$scratch/$1/summary.json" "$root/results/fixed-seed.summary.json" ||
    ! cmp -s "$scratch/$1/realizations.csv" "$scratch/one/realizations.csv"; then
    verdict=DIFFERENT
    status=1
  fi
  printf '%-42s realizations.csv %s  %s\n' "$2" "$(cksum <"$scratch/$1/realizations.csv")" "$verdict"
}

run one --threads 1
check one "One thread"

run three --threads 3
check three "Three threads"

for shard in 2 0 3 1; do run array --shard "$shard/4"; done
"$h2plan" reduce "$scratch/array" --quiet >/dev/null
check array "Four shards out of order, then reduce"

run extended --realizations 50
run extended
check extended "50 years, then extended"

H2PLAN_SIMD=baseline run plain
check plain "Without the wide vector instructions"

exit "$status"
