#!/usr/bin/env bash
# Writes small result folders for tests/fixtures/, which hold later versions of h2plan to reading them.
#   scripts/make-format-fixture.sh BINARY tests/fixtures/release-VERSION
# Make them for each release, and leave those of earlier releases as they are.
set -euo pipefail

[ $# -eq 2 ] || { sed -n '2,4s/^# //p' "$0" >&2; exit 2; }
h2plan=$(realpath "$1")
fixture=$(realpath -m "$2")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp "$(dirname "$0")"/../tests/fixtures/site/* "$scratch"
cd "$scratch"

# write FOLDER COMMAND [OPTIONS]: also keeps the command, for the tests to repeat.
write() {
  local words=("$2" job.toml --out "$1" --realizations 9 --set study.horizon_hours=720 "${@:3}")
  "$h2plan" "${words[@]}" --quiet >/dev/null
  echo "${words[*]}" >>"$1/commands.txt"
}
arma=(--set weather.file= --set weather.ar=0.9 --set weather.noise_sd=0.43 --set weather.mean_ms=9 --set weather.sd_ms=3
  --set output.series=2)
write run run --set load.file=load.csv --set turbine.curve_file=curve.csv \
  --set thermal.rating_mw=0.5 --set thermal.cost_per_mwh=240
write sweep run "${arma[@]}" --set sweep.battery.capex_per_kwh=200,320
write design design "${arma[@]}" --set design.reliability=0.8
write design evaluate "${arma[@]}" --wind-mw 12 --battery-mwh 30
write array run "${arma[@]}" --shard 1/2

# The whole plant, on the release's own defaults.
whole=(--set study.horizon_hours=168 --set turbine.losses= --set tank.capex_per_kg=500 --set offtake.kg_per_hour=80)
sunny=("${whole[@]}" --set weather.latitude=37 --set "weather.monthly_ghi_kwh_m2=3,3,5,6,7,8,8,7,5,4,3,2"
  --set solar.capex_per_kw=500 --set solar.life_years=25 --set output.series=2)
rules=("${whole[@]}" --set operation.dispatch=rules --set electrolyzer.stacks=2)
sizes=(--wind-mw 9 --battery-mwh 20 --tank-t 2)
write plant run "${sunny[@]}"
write plant design "${sunny[@]}" --set design.reliability=0.8
write plant evaluate "${sunny[@]}" "${sizes[@]}" --solar-mw 5
write rules design "${rules[@]}" --set design.reliability=0.8
write rules evaluate "${rules[@]}" "${sizes[@]}"
gzip -9n plant/study.json

find . \( -name '.h2plan-*.lock' -o -name report.html \) -delete
mkdir "$fixture"
cp -r run sweep design array plant rules "$fixture"
