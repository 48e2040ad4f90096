#!/bin/sh
# Tests the tarball in a Debian 13 root. The arguments pick among the steps: configure, windows, arm64 and arm64-r.
# CGDRO_TESTS picks the R test files of the last.
set -eu
sh tools/platforms/root.sh
[ $# -gt 0 ] || set -- configure windows arm64 arm64-r
tarball=/source/$(echo build/platforms/cgdro_*.tar.gz)
for step in "$@"; do
  echo "== $step"
  case "$step" in
    configure | windows | arm64 | arm64-r)
      sh tools/platforms/enter.sh CGDRO_TESTS="${CGDRO_TESTS:-}" sh "tools/platforms/$step.sh" "$tarball"
      ;;
    *) echo "There is no step named $step." >&2; exit 2 ;;
  esac
done
