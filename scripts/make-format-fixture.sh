#!/usr/bin/env bash
# Writes a small result folder for tests/fixtures/, which holds later versions of h2plan to reading it.
#   scripts/make-format-fixture.sh BINARY tests/fixtures/format-N
# Make one for each new format, and leave those of released formats as they are.
set -euo pipefail

[ $# -eq 2 ] || { sed -n '2,4s/^# //p' "$0" >&2; exit 2; }
h2plan=$(realpath "$1")
fixture=$(realpath -m "$2")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp "$(dirname "$0")/../jobs/fixed-seed.toml" "$scratch/job.toml"
cd "$scratch"

# The caps leave some years infeasible, so that the folder has every kind of file.
job=(job.toml --quiet --out out --realizations 9 --set study.horizon_hours=24 --set wind.max_mw=4 --set battery.max_mwh=6)
quietly() { "$h2plan" "$@" >/dev/null 2>log || [ $? -eq 3 ] || { cat log >&2; exit 1; }; }
quietly run "${job[@]}" --shard 1/2
quietly run "${job[@]}"
quietly design "${job[@]}" --set design.reliability=0.5
quietly evaluate "${job[@]}" --wind-mw 4 --battery-mwh 6

rm -f out/.h2plan-*.lock out/report.html
mkdir -p "$fixture"
rm -f "$fixture"/shards/*.h5
cp -r out/. "$fixture"
