#!/usr/bin/env bash
# Submits the scripts in slurm/ to a Slurm cluster of two nodes or more, and holds their results to a lone run's.
#   scripts/check-slurm.sh BINARY        built with --features mpi
# The nodes must see this checkout and $TMPDIR.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
H2PLAN=$(realpath "${1:?usage: scripts/check-slurm.sh BINARY}")
export H2PLAN
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

small=("$root/jobs/case2.toml" --realizations 203)
# The count only keeps the first attempt busy until its signal. See `shorten`.
long=(long.toml --set output.series=5)

fail() {
  echo "check-slurm: $*" >&2
  tail -n 30 ./*.log >&2 || true
  exit 1
}

# wait_until WHAT COMMAND...
wait_until() {
  for _ in $(seq 1500); do
    if "${@:2}"; then return; fi
    sleep 0.2
  done
  fail "gave up waiting until $1"
}

has_left_the_queue() { [ -z "$(squeue --noheader --jobs="$1" 2>/dev/null)" ]; }
is_writing() { [ "$(compgen -G "$1/shards/.*.part" | wc -l)" -ge "$2" ]; }
has_shard() { compgen -G "$1/shards/*.h5" >/dev/null; }
has_stopped() { grep -q '"ending": "stopped"' "$1/provenance.json"; }
recorded() { grep -qF "$2" "$1/provenance.json" || fail "$1/provenance.json lacks $2"; }

set_count() { sed "s/^realizations = .*/realizations = $1/" "$root/jobs/case2.toml" >long.toml; }
shorten() { set_count 20011; }

same_results() {
  for file in realizations.csv summary.json; do
    cmp "$1/$file" "$2/$file" || fail "$2/$file differs from a lone run's"
  done
  for group in realizations wind; do
    h5diff "$1/results.h5" "$2/results.h5" "/$group" || fail "/$group in $2/results.h5 differs from a lone run's"
  done
  echo "ok: $2"
}

"$H2PLAN" run "${small[@]}" --out alone --quiet >/dev/null
shorten
"$H2PLAN" run "${long[@]}" --out long-alone --quiet >/dev/null

sbatch --quiet --wait "$root/slurm/study.sbatch" "${small[@]}" --out mpi || fail "the MPI study failed"
recorded mpi '"ranks": 2'
same_results alone mpi

# What an interactive shell in another job leaves in the environment of all that it starts.
inherited=(SLURM_PTY_PORT=1 SLURM_CPUS_PER_TASK=1 SLURM_STEP_ID=0 SLURM_STEP_NUM_TASKS=4)
env "${inherited[@]}" sbatch --quiet --wait "$root/slurm/study.sbatch" "${small[@]}" --out inherited ||
  fail "the study from an interactive shell failed"
recorded inherited '"ranks": 2'
same_results alone inherited
SLURM_PTY_PORT=1 srun --quiet --mpi=pmix --nodes=2 --ntasks=2 "$H2PLAN" run "${small[@]}" --out step --quiet >/dev/null
recorded step '"ranks": 2'
same_results alone step
env "${inherited[@]}" sbatch --quiet --wait --exclusive --output=plain.log \
  --wrap "$(printf '%q ' "$H2PLAN" run "${small[@]}" --out plain)" || fail "a plain batch script was taken for a step"
grep -q SLURM_CPUS_PER_TASK plain.log || fail "the cores that SLURM_CPUS_PER_TASK leaves idle got no warning"
env "${inherited[@]}" sbatch --quiet --wait --array=0 --cpus-per-task=1 --exclusive "$root/slurm/array.sbatch" \
  "${small[@]}" --out exclusive || fail "the array from an interactive shell failed"
if grep -q '"threads": 1,' exclusive/provenance.json; then fail "an exclusive node got one thread"; fi

job=$("$root/slurm/submit" array --array=0-8:4 -- "${small[@]}" --out "an array")
wait_until "the array is reduced" has_left_the_queue "$job"
recorded "an array" "\"slurm_job_id\": \"$job\""
same_results alone "an array"

# signal_and_resume FOLDER JOB_TO_SIGNAL JOB_THAT_FINISHES WRITERS
signal_and_resume() {
  wait_until "$1 is under way" is_writing "$1" "$4"
  shorten
  scancel --batch --signal=USR1 "$2"
  wait_until "$1 has stopped" has_stopped "$1"
  wait_until "$1 is finished" has_left_the_queue "$3"
  grep -q "resuming" h2plan-"$2"*.log || fail "$1 did not resume"
  same_results long-alone "$1"
}

set_count 50000000
job=$("$root/slurm/submit" study -- "${long[@]}" --out requeued)
signal_and_resume requeued "$job" "$job" 2

# Like Intel's mpirun, this launcher dies of SIGUSR1 and does not pass it on.
printf '#!/bin/sh\n"$@"\nexit $?\n' >frail-launcher
chmod +x frail-launcher
set_count 50000000
job=$(H2PLAN_LAUNCHER=./frail-launcher "$root/slurm/submit" study --nodes=1 -- "${long[@]}" --out frail)
signal_and_resume frail "$job" "$job" 1

set_count 50000000
job=$("$root/slurm/submit" array --array=0-0 -- "${long[@]}" --out requeued-array)
signal_and_resume requeued-array "$(squeue --noheader --name=h2plan-array --format=%F)" "$job" 1

set_count 50000000
job=$("$root/slurm/submit" study -- "${long[@]}" --out cancelled)
wait_until "the study to cancel has a shard" has_shard cancelled
scancel "$job"
wait_until "the cancelled study is gone for good" has_left_the_queue "$job"
shorten
sbatch --quiet --wait "$root/slurm/study.sbatch" "${long[@]}" --out cancelled || fail "the cancelled study did not resume"
same_results long-alone cancelled

# same_study FOLDER FILES ARGUMENTS...: over MPI, as an array and after a kill, as on one thread.
same_study() {
  local name=$1 files=$2 way file
  shift 2
  "$H2PLAN" "$@" --out "$name" --threads 1 --quiet >/dev/null
  job=$("$root/slurm/submit" study -- "$@" --out "$name-mpi")
  wait_until "$name is done over MPI" has_left_the_queue "$job"
  recorded "$name-mpi" '"ranks": 2'
  job=$("$root/slurm/submit" array --array=0-2 --cpus-per-task=1 -- "$@" --out "$name-\$(array)")
  wait_until "the array of $name is reduced" has_left_the_queue "$job"
  job=$("$root/slurm/submit" study -- "$@" --out "$name-killed")
  wait_until "$name has saved something" test -d "$name-killed/catalog"
  scancel --signal=KILL "$job"
  wait_until "$name is dead" has_left_the_queue "$job"
  [ ! -e "$name-killed/report.html" ] || fail "$name ended before it was killed"
  sbatch --quiet --wait "$root/slurm/study.sbatch" "$@" --out "$name-killed" || fail "$name did not resume"
  for way in mpi "\$(array)" killed; do
    for file in $files; do
      cmp "$name/$file" "$name-$way/$file" || fail "$name-$way/$file differs from one thread's"
    done
    echo "ok: $name-$way"
  done
}

"$root/scripts/invent-grid.py" grid.nc 5 6
same_study map "sweep.csv summary.json map.nc results.h5" run "$root/jobs/map.toml" --set weather.file=grid.nc
same_study designs "designs.csv designs.json design-years.csv" \
  design "$root/jobs/case1.toml" --realizations 200 --set sweep.design.reliability=0.8,0.85,0.9,0.95

status=0
srun --quiet --mpi=none --nodes=2 --ntasks=2 "$H2PLAN" run "${small[@]}" --out wrong 2>wrong.log || status=$?
if [ "$status" != 2 ] || [ -e wrong ]; then fail "a launch without PMIx gave exit $status"; fi
echo "ok: a launch without PMIx is refused"
