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

# Sets `command` to these arguments, with `run` before them unless they start with a command.
# shellcheck disable=SC2034
read_command() {
  command=(run "$@")
  if [[ ${1:-} =~ ^(run|design|evaluate|lifetime)$ && ! -f $1 ]]; then command=("$@"); fi
}

# A job inherits the variables of the shell that submitted it, which may itself be in a job.
forget_the_submitting_job() {
  unset "${!SLURM_STEP_@}" "${!SLURM_PTY_@}" SLURM_STEPID SRUN_CPUS_PER_TASK PMI_SIZE PMI_RANK PMI_FD PMIX_RANK
  # Slurm sets this one only for a job that asks for it. One core for each task is also what not asking looks like.
  local cores
  cores=$(scontrol show job "$SLURM_JOB_ID" | sed -n 's|.* CPUs/Task=\([0-9]*\).*|\1|p' | head -n 1)
  case $cores in
    '') ;;
    1) unset SLURM_CPUS_PER_TASK SLURM_TRES_PER_TASK ;;
    *) export SLURM_CPUS_PER_TASK=$cores ;;
  esac
}

# Runs a command. If a signal stops it before the time limit, the job goes back in the queue and resumes later.
run_or_requeue() {
  local child signal='' status
  # No signal passes through every launcher: Intel's mpirun dies of SIGUSR1, and most kill their ranks on SIGTERM.
  # So rank 0 watches for a file, which srun must tell it about even if the job was submitted with --export=NONE.
  export H2PLAN_STOP_FILE=$PWD/.h2plan-stop-$SLURM_JOB_ID-${SLURM_RESTART_COUNT:-0} SLURM_EXPORT_ENV=ALL
  trap 'signal=USR1; touch "$H2PLAN_STOP_FILE"' USR1
  trap 'signal=TERM; touch "$H2PLAN_STOP_FILE"' TERM
  "$@" &
  child=$!
  # A trap ends `wait` early.
  while kill -0 "$child" 2>/dev/null; do wait "$child"; done
  wait "$child"
  status=$?
  rm -f "$H2PLAN_STOP_FILE"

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
