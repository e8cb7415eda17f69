#!/usr/bin/env bash
# Installs h2plan from this repository's git URL and from its package by cargo, and from the git URL by pip, and uses
# each outside the checkout. The builds share the checkout's target folder, so HiGHS is not compiled again.
set -euo pipefail
# shellcheck source=scripts/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

set_up
CARGO_TARGET_DIR=$(realpath -m "$(target_folder)")
export CARGO_TARGET_DIR
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

install_and_use() {
  local name=$1
  shift
  cargo install --locked --root "$scratch/$name" "$@"
  mkdir "$name/empty"
  (cd "$name/empty" && ../bin/h2plan init && ../bin/h2plan run job.toml && test -s results/job/summary.json)
  say "The install from the $name works."
}

install_and_use repository --git "file://$root" --rev "$(git -C "$root" rev-parse HEAD)" h2plan

cargo package --locked --no-verify --allow-dirty --manifest-path "$root/Cargo.toml"
version=$(sed -n 's/^version = "\(.*\)"/\1/p' "$root/Cargo.toml")
patches=()
for crate in h2plan h2plan-{core,solver,weather}; do
  tar -xzf "$CARGO_TARGET_DIR/package/$crate-$version.crate"
  [ "$crate" = h2plan ] || patches+=(--config "patch.crates-io.$crate.path='$scratch/$crate-$version'")
done
# The lower crates come from their packages too, which changes their lines of the lock file.
(cd "h2plan-$version" && cargo metadata --format-version 1 "${patches[@]}" >/dev/null)
install_and_use package --path "h2plan-$version" "${patches[@]}"

python3 -m venv python
env -u HDF5_DIR python/bin/pip install --quiet --disable-pip-version-check "git+file://$root@$(git -C "$root" rev-parse HEAD)"
python/bin/h2plan init demo
python/bin/python -c 'import h2plan; assert len(h2plan.run("demo/job.toml", realizations=9).realizations) == 9'
say "The install by pip works."
