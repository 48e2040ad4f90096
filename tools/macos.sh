#!/bin/sh
# Builds the Rust library for macOS on arm64, through the script that the Makevars runs. It cannot be linked or run here.
# The bindings read R's version from the headers in R_HOME.
set -eu
trap 'rm -f src/rust/libcgdro.a' EXIT
(cd src && sh ../tools/build-rust.sh aarch64-apple-darwin 11.0 cc)
# The library must hold the entry point that entrypoint.c calls, under the name that macOS gives it.
LC_ALL=C grep -qa _R_init_cgdro_extendr src/rust/libcgdro.a || { echo "The library lacks R's entry point." >&2; exit 1; }
echo "Built libcgdro.a for aarch64-apple-darwin with $(rustc --version)"
