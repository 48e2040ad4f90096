#!/bin/sh
# check.sh TARBALL FOLDER LIST [OPTION...]
# Runs R CMD check --as-cran, with the OPTIONs, on the TARBALL in a new FOLDER. Any warning or note fails. The checks
# that need the network, and the PDF manual, which needs LaTeX, are left out.
# The installed package may take 9 MB, or CGDRO_MOST_MEGABYTES, where R would note more than 5.
# LIST, a list of packages.sh, holds the suggested packages that may be missing. Any other that is missing fails.
set -eu
tarball=$1 folder=$2
may_be_missing=$(sh tools/packages.sh "$3")
shift 3
rm -rf "$folder"
mkdir -p "$folder/cargo-home"
cp "$tarball" "$folder/cgdro.tar.gz"
cd "$folder"
tar xzf cgdro.tar.gz

# A tarball that holds its crates must need no others.
if [ -f cgdro/src/rust/vendor.tar.xz ]; then export CARGO_HOME="$PWD/cargo-home"; fi

# R 4.2 cannot excuse a missing package in Suggests, but can in Enhances. So the checked copy lists it there.
# shellcheck disable=SC2086
Rscript -e '
  fields <- read.dcf("cgdro/DESCRIPTION", keep.white = TRUE)
  suggests <- trimws(strsplit(fields[, "Suggests"], ",")[[1]])
  absent <- sub(" *[(].*", "", suggests) %in% setdiff(commandArgs(TRUE), .packages(all.available = TRUE))
  if (any(absent)) {
    message("Checking without ", toString(suggests[absent]))
    fields[, "Suggests"] <- toString(suggests[!absent])
    write.dcf(cbind(fields, Enhances = toString(suggests[absent])), "cgdro/DESCRIPTION", keep.white = colnames(fields))
  }' $may_be_missing
tar czf cgdro.tar.gz cgdro
rm -r cgdro

# An empty local repository keeps the check of dependencies off the network.
mkdir -p repository/src/contrib
: > repository/src/contrib/PACKAGES
echo "options(repos = c(CRAN = 'file://$(pwd)/repository'))" > check.Rprofile
env CARGO_NET_OFFLINE=true R_PROFILE_USER="$(pwd)/check.Rprofile" NOT_CRAN=true \
  _R_CHECK_CRAN_INCOMING_=false _R_CHECK_SYSTEM_CLOCK_=false _R_CHECK_PACKAGE_DEPENDS_IGNORE_MISSING_ENHANCES_=true \
  _R_CHECK_PKG_SIZES_THRESHOLD_="${CGDRO_MOST_MEGABYTES:-9}" _R_CHECK_TESTS_NLINES_=0 \
  R CMD check --as-cran --no-manual "$@" cgdro.tar.gz
if ! grep -qx "Status: OK" cgdro.Rcheck/00check.log; then
  echo "The checks that did not pass:" >&2
  awk '/^\* / { failed = /(NOTE|WARNING|ERROR)$/ } failed' cgdro.Rcheck/00check.log >&2
  exit 1
fi
[ -z "$(ls -A cargo-home)" ] || { echo "The build wrote to the cargo home." >&2; exit 1; }
case " $* " in *" --no-tests "*) exit 0 ;; esac
# This shows the tests that were skipped, and fails unless some passed.
sed -n '/Skipped tests/,/^\[ FAIL/{/^\[ FAIL/!p;}' cgdro.Rcheck/tests/testthat.Rout
grep -m 1 '^\[ FAIL 0 | WARN 0 | SKIP [0-9]* | PASS [1-9]' cgdro.Rcheck/tests/testthat.Rout ||
  { echo "The tests gave warnings, or none ran: see $folder/cgdro.Rcheck/tests/testthat.Rout" >&2; exit 1; }
