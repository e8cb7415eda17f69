# shellcheck shell=bash
# What the scripts in this folder share. The settings are in site.sh.

# shellcheck source=slurm/site.sh
source "$(dirname "${BASH_SOURCE[0]}")/site.sh"

if [ -n "$H2PLAN_MODULES" ]; then
  read -ra modules <<<"$H2PLAN_MODULES"
  module load "${modules[@]}" || exit 1
fi
if ! command -v "$H2PLAN" >/dev/null; then
  echo "There is no program at $H2PLAN. Build it, or set H2PLAN in slurm/site.sh." >&2
  exit 2
fi

# Runs a command. If a signal stops it before the time limit, the job goes back in the queue and resumes later.
run_or_requeue() {
  local child='' signal='' status
  # Both launchers pass SIGUSR1 on to the ranks, whereas SIGTERM makes them kill the ranks.
  trap 'signal=USR1; kill -USR1 "$child" 2>/dev/null' USR1
  trap 'signal=TERM; kill -USR1 "$child" 2>/dev/null' TERM
  "$@" &
  child=$!
  # A trap ends `wait` early.
  while kill -0 "$child" 2>/dev/null; do wait "$child"; done
  wait "$child"
  status=$?

  case $status:$signal in
    0:* | 2:* | 3:* | *:TERM) ;;
    75:* | *:USR1) requeue ;;
  esac
  exit "$status"
}

requeue() {
  local job=$SLURM_JOB_ID
  # The last task of an array has the whole array's id.
  [ -z "${SLURM_ARRAY_TASK_ID:-}" ] || job=${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID
  # A job that was cancelled must stay so, and Slurm itself requeues one that it pre-empts.
  [ "$(squeue --noheader --jobs="$job" --format=%T)" = RUNNING ] || return
  if [ "${SLURM_RESTART_COUNT:-0}" -lt "$H2PLAN_MOST_RESTARTS" ] && scontrol requeue "$job"; then
    echo "Job $job is requeued, and will resume." >&2
  else
    echo "Job $job is not requeued. Its work is saved: submit it again to resume." >&2
  fi
}
