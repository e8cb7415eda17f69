#!/usr/bin/env bash
# Sets this machine up, builds h2plan, and runs a job.
#
#   scripts/run.sh [JOB] [flags of `h2plan run`]
#
# The job is jobs/case1.toml unless one is given. Results go to results/<name> in the working folder.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

case ${1:-} in
  -h | --help) exec sed -n '2,6s/^# \{0,1\}//p' "$0" ;;
  '' | -*) set -- "$root/jobs/case1.toml" "$@" ;;
  *) [ -e "$1" ] || { say "error: there is no job file $1"; exit 2; } ;;
esac

set_up
h2plan=$(target_folder)/release/h2plan
[ -x "$h2plan" ] || say "The first build compiles HiGHS, and takes about ten minutes on two cores."
cargo_release build
exec "$h2plan" run "$@"
