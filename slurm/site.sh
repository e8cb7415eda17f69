# shellcheck shell=bash
# Your cluster's settings, all in this one file. A variable that is already set wins.

# Who pays, and where jobs run. Empty means the cluster's default. `slurm/submit` passes them to sbatch.
: "${H2PLAN_ACCOUNT:=}"
: "${H2PLAN_PARTITION:=}"

# The modules that h2plan was built with, such as "gcc openmpi hdf5".
: "${H2PLAN_MODULES:=}"

# The program. An MPI study needs one built with --features mpi.
: "${H2PLAN:=$(dirname "${BASH_SOURCE[0]}")/../target/release/h2plan}"

# What starts the ranks. `srun --mpi=list` shows the choices; "mpirun --bind-to none" also works.
: "${H2PLAN_LAUNCHER:=srun --mpi=pmix --kill-on-bad-exit=1 --cpu-bind=none}"

# A job that has been restarted this often stops requeueing itself.
: "${H2PLAN_MOST_RESTARTS:=50}"
