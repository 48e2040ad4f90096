#!/bin/sh
# Tests the tarball in a Debian 13 root. The arguments pick among the steps: configure, windows and arm64.
set -eu
sh tools/platforms/root.sh
[ $# -gt 0 ] || set -- configure windows arm64
tarball=/source/$(echo build/cgdro_*.tar.gz)
for step in "$@"; do
  echo "== $step"
  case "$step" in
    configure | windows | arm64) sh tools/platforms/enter.sh sh "tools/platforms/$step.sh" "$tarball" ;;
    *) echo "There is no step named $step." >&2; exit 2 ;;
  esac
done
