#!/bin/sh
# Prints one list of R packages. Those that are part of R itself are left out.
set -eu

# without NAME...: drops those names from the lines of its input.
without() { grep -vxF "$(printf '%s\n' "$@")"; }

field() {
  sed -n "/^$1:/,/^[^ ]/s/^ \{1,\}\([[:alnum:].]*\).*/\1/p" DESCRIPTION |
    without graphics grDevices grid methods parallel splines stats tools utils
}

# Suggested packages that Debian 12 lacks or has only in an old release, and those that conda-forge lacks.
not_in_debian="insight marginaleffects mlr3 mlr3learners modelsummary parameters parsnip performance texreg xgboost"
not_in_conda="future.batchtools HSAUR3 mlmRev"

# shellcheck disable=SC2086
case "${1:-}" in
  imports) field Imports ;;
  debian-tests) field Suggests | without $not_in_debian knitr rmarkdown ;;
  conda) { field Imports && field Suggests; } | without $not_in_conda ;;
  not-in-debian) echo "$not_in_debian" ;;
  not-in-conda) echo "$not_in_conda" ;;
  *) echo "usage: packages.sh imports|debian-tests|conda|not-in-debian|not-in-conda" >&2; exit 2 ;;
esac
