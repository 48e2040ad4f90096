#!/bin/sh
# conda.sh r|macos FOLDER COMMAND...
# Runs a command in an environment from conda-forge, which it first makes in FOLDER, or completes.
#   r      R 4.5, today's packages, and the oldest Rust that is supported
#   macos  a Rust whose library for macOS is on conda-forge
set -eu
kind=$1 folder=$2
shift 2

case "$kind" in
  r)
    oldest_rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' src/rust/Cargo.toml)
    packages="r-base=4.5 rust=$oldest_rust $(sh tools/packages.sh conda | sed 's/^/r-/' | tr '[:upper:]' '[:lower:]')"
    ;;
  macos) packages="rust=1.96 rust-std-aarch64-apple-darwin=1.96" ;;
  *) echo "usage: conda.sh r|macos FOLDER COMMAND..." >&2; exit 2 ;;
esac

command -v micromamba >/dev/null || { echo "Install micromamba, which fetches R and Rust from conda-forge." >&2; exit 1; }
verb=create
[ ! -d "$folder/conda-meta" ] || verb=install
# shellcheck disable=SC2086
log=$(micromamba $verb --yes --prefix "$folder" --override-channels --channel conda-forge $packages 2>&1) ||
  { echo "$log" >&2; exit 1; }

# The packages and compiled crates of the system's R and Rust stay out.
mkdir -p build/conda/library
export R_LIBS="$PWD/build/conda/library" R_LIBS_USER=NULL R_LIBS_SITE=NULL CARGO_TARGET_DIR="$PWD/build/conda/cargo-$kind"
exec micromamba run --prefix "$folder" "$@"
