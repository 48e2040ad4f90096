#!/bin/sh
# Installs what is missing for one purpose: run, test, bench, develop, site or platforms. Uses apt on Debian and
# Ubuntu, and elsewhere says what to install.
set -eu

packages="$(sh tools/packages.sh imports) carData"
tests=$(sh tools/packages.sh debian-tests)
documents="knitr rmarkdown roxygen2 jsonlite"
commands=""
case "$1" in
  run) ;;
  test) packages="$packages $tests" ;;
  bench) packages="$packages $tests" ;;
  develop) packages="$packages $tests $documents lintr" commands="checkbashisms pandoc qpdf xz" ;;
  site) packages="$packages $tests $documents pkgdown" commands="pandoc" ;;
  platforms) commands="debootstrap xz" ;;
  *) echo "usage: setup.sh run|test|bench|develop|site|platforms" >&2; exit 2 ;;
esac

updated=false
apt_install() {
  command -v apt-get >/dev/null || return 1
  sudo=""
  [ "$(id -u)" -eq 0 ] || { command -v sudo >/dev/null && sudo=sudo; } || return 1
  echo "Installing with apt: $*"
  $updated || $sudo apt-get update -qq || return 1
  updated=true
  $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

fail() {
  echo "$@" >&2
  exit 1
}

if ! command -v Rscript >/dev/null || ! command -v "$(R CMD config CC | cut -d' ' -f1)" >/dev/null; then
  apt_install r-base-core r-base-dev libopenblas0-pthread ||
    fail "Install R 4.2 or later with its build tools (on Debian and Ubuntu: r-base-core and r-base-dev)."
fi

if ! sh tools/find-cargo.sh >/dev/null 2>&1; then
  apt_install rustc-web cargo-web 2>/dev/null || apt_install rustc cargo || true
  sh tools/find-cargo.sh >/dev/null
fi

for command in $commands; do
  package=$(echo "$command" | sed 's/^xz$/xz-utils/; s/^checkbashisms$/devscripts/')
  command -v "$command" >/dev/null || apt_install "$package" || fail "Install $command (on Debian and Ubuntu: $package)."
done

missing_packages() {
  # shellcheck disable=SC2086
  Rscript -e 'cat(Filter(function(name) !nzchar(system.file(package = name)), commandArgs(TRUE)))' $packages
}

missing=$(missing_packages)
if [ -n "$missing" ]; then
  # shellcheck disable=SC2046,SC2086
  apt_install $(printf 'r-cran-%s ' $missing | tr '[:upper:]' '[:lower:]') || true
  missing=$(missing_packages)
  [ -z "$missing" ] || fail "Install these R packages: install.packages(c(\"$(echo "$missing" | sed 's/ /", "/g')\"))"
fi

if [ "$1" = develop ] && ! { cargo clippy --version && cargo fmt --version; } >/dev/null 2>&1; then
  rustup component add clippy rustfmt || apt_install rust-web-clippy rustfmt-web ||
    fail "Install clippy and rustfmt: rustup component add clippy rustfmt"
fi
