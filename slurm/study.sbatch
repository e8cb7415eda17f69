#!/usr/bin/env bash
# One study or sweep over MPI, with one rank on each node and a thread on each core.
#   sbatch [--nodes=N --time=T] slurm/study.sbatch [COMMAND] JOB [its options]
#SBATCH --job-name=h2plan
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --time=01:00:00
#SBATCH --output=h2plan-%j.log
#SBATCH --signal=B:USR1@90
#SBATCH --requeue
#SBATCH --open-mode=append

# Slurm runs a copy of this file, but remembers where the original lies.
here=${H2PLAN_SLURM:-$(scontrol show job "$SLURM_JOB_ID" | sed -n 's|^ *Command=\(.*\)/study\.sbatch.*|\1|p' | head -n 1)}
# shellcheck source=slurm/common.sh
source "${here:-.}/common.sh" || exit 1

forget_the_submitting_job
read_command "$@"
read -ra launcher <<<"$H2PLAN_LAUNCHER"
# From Slurm 22.05 to 23.02, srun does not inherit --cpus-per-task. SRUN_CPUS_PER_TASK would also confine the daemons
# that mpirun starts, so srun alone is told.
if [ "${launcher[0]##*/}" = srun ] && [ -n "${SLURM_CPUS_PER_TASK:-}" ]; then
  launcher=("${launcher[0]}" "--cpus-per-task=$SLURM_CPUS_PER_TASK" "${launcher[@]:1}")
fi
run_or_requeue "${launcher[@]}" "$H2PLAN" "${command[@]}"
