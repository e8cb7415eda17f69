#!/usr/bin/env bash
# One study or sweep as a job array, with no MPI. reduce.sbatch must follow; `slurm/submit array` sends both.
#   sbatch [--array=0-N --cpus-per-task=C] slurm/array.sbatch [COMMAND] JOB [its options]
#SBATCH --job-name=h2plan-array
#SBATCH --array=0-7
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=2
#SBATCH --time=01:00:00
#SBATCH --output=h2plan-%A_%a.log
#SBATCH --signal=B:USR1@90
#SBATCH --requeue
#SBATCH --open-mode=append

# Slurm runs a copy of this file, but remembers where the original lies.
here=${H2PLAN_SLURM:-$(scontrol show job "$SLURM_JOB_ID" | sed -n 's|^ *Command=\(.*\)/array\.sbatch.*|\1|p' | head -n 1)}
# shellcheck source=slurm/common.sh
source "${here:-.}/common.sh" || exit 1

first=${SLURM_ARRAY_TASK_MIN:?this script must run as a job array}
shards=$SLURM_ARRAY_TASK_COUNT
# The ids may go in steps, as in --array=0-12:4.
span=$((SLURM_ARRAY_TASK_MAX - first))
step=$((shards > 1 ? span / (shards - 1) : 1))
if ((step * (shards - 1) != span || (SLURM_ARRAY_TASK_ID - first) % step != 0)); then
  echo "The ids of this array are not evenly spaced. Submit it with a range, such as --array=0-$((shards - 1))." >&2
  exit 2
fi
forget_the_submitting_job
read_command "$@"
run_or_requeue "$H2PLAN" "${command[@]}" --shard "$(((SLURM_ARRAY_TASK_ID - first) / step))/$shards"
