#!/usr/bin/env bash
# Writes the results that the tests hold to the bit, after a change that is meant to move them.
#   scripts/pin-results.sh BINARY        with NUMERICS_VERSION already raised
set -euo pipefail

[ $# -eq 1 ] || { sed -n '2,3s/^# //p' "$0" >&2; exit 2; }
h2plan=$(realpath "$1")
root=$(cd "$(dirname "$0")/.." && pwd)
pinned=$root/tests/fixtures/pinned
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp "$root"/tests/fixtures/site/* "$scratch"
cd "$scratch"

"$h2plan" run job.toml --quiet --out version --set weather.model=measured --realizations 1 >/dev/null
numerics=$(sed -n 's/.*numerics": "\([0-9]*\)".*/\1/p' version/study.json)
if [ "$numerics" = "$(cat "$pinned/numerics-version.txt" 2>/dev/null)" ]; then
  echo "The results of numerics $numerics are pinned already. Raise NUMERICS_VERSION first." >&2
  exit 1
fi

on_one_line() { sed 's/^ *//; s/": /":/' | tr -d '\n'; }
while read -ra words; do
  "$h2plan" "${words[@]:1}" --quiet --json | on_one_line >"$pinned/${words[0]}.json"
  rm -rf results
done <"$pinned/commands.txt"
on_one_line <model.json >"$pinned/seasonal-model.json"
for summary in "$root"/results/*.summary.json; do
  job=$root/jobs/$(basename "$summary" .summary.json).toml
  "$h2plan" run "$job" --quiet --json >"$summary"
done
echo "$numerics" >"$pinned/numerics-version.txt"
