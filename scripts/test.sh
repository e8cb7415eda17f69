#!/usr/bin/env bash
# Sets this machine up and runs the tests.
#
#   scripts/test.sh [--mpi] [arguments of `cargo test`]
#
# --mpi builds with the `mpi` feature, which adds the tests on real MPI ranks.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

case ${1:-} in
  -h | --help) exec sed -n '2,6s/^# \{0,1\}//p' "$0" ;;
  --mpi)
    set_up_mpi
    set -- --features mpi "${@:2}"
    ;;
esac

set_up
cargo_release test "$@"
