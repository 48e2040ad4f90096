#!/bin/sh
# Runs R CMD check --as-cran on the tarball, with an empty cargo home. Any warning or note fails.
# Only the checks that need the network, and the PDF manual, which needs LaTeX, are left out.
set -eu
cd build
rm -rf cargo-home
mkdir cargo-home
# An empty local repository keeps the check of dependencies off the network.
mkdir -p repository/src/contrib
: > repository/src/contrib/PACKAGES
echo "options(repos = c(CRAN = 'file://$(pwd)/repository'))" > check.Rprofile
env -u CARGO_TARGET_DIR CARGO_HOME="$(pwd)/cargo-home" CARGO_NET_OFFLINE=true R_PROFILE_USER="$(pwd)/check.Rprofile" \
  _R_CHECK_CRAN_INCOMING_=false _R_CHECK_SYSTEM_CLOCK_=false \
  R CMD check --as-cran --no-manual cgdro_*.tar.gz
if ! grep -qx "Status: OK" cgdro.Rcheck/00check.log; then
  echo "The checks that did not pass:" >&2
  awk '/^\* / { failed = /(NOTE|WARNING|ERROR)$/ } failed' cgdro.Rcheck/00check.log >&2
  exit 1
fi
[ -z "$(ls -A cargo-home)" ] || { echo "The build wrote to the cargo home." >&2; exit 1; }
