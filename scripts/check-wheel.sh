#!/usr/bin/env bash
# Installs a wheel into a new virtual environment outside the checkout, and runs the Python tests against it.
#   scripts/check-wheel.sh WHEEL BINARY        BINARY is a build by cargo, whose numbers the wheel must give
set -euo pipefail

[ $# -eq 2 ] || { sed -n '2,3s/^# //p' "$0" >&2; exit 2; }
root=$(cd "$(dirname "$0")/.." && pwd)
wheel=$(realpath "$1")
H2PLAN=$(realpath "$2")
export H2PLAN PYTHONDONTWRITEBYTECODE=1
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

python3 -m venv python
PATH=$scratch/python/bin:$PATH
pip install --quiet --disable-pip-version-check "$wheel" h5netcdf h5py matplotlib mypy netCDF4 pytest scipy xarray

if ldd python/lib/*/site-packages/h2plan/_native*.so | grep -i 'hdf5\|mpi'; then
  echo "The wheel links a library of the system that it should hold or do without." >&2
  exit 1
fi
python -m mypy.stubtest --ignore-missing-stub --mypy-config-file "$root/mypy.ini" h2plan._native
pytest --quiet -p no:cacheprovider "$root/python/tests"
