#!/bin/sh
# tarball.sh FOLDER [OPTION...]
# Builds FOLDER/cgdro_<version>.tar.gz, with the OPTIONs of R CMD build. The crates in build/vendor are added after
# that, so that the install for the vignettes can use the compiled ones, and they never enter the working tree.
# FOLDER/stage keeps the tarball without them.
set -eu
root=$(pwd) folder=$1
shift
stage=$root/$folder/stage
rm -rf "$stage" "$folder"/cgdro_*.tar.gz
mkdir -p "$stage/source"
tar cf - --exclude=./build --exclude=./.git --exclude=./src/rust/target . | tar xf - -C "$stage/source"
cd "$stage"
R CMD build "$@" source
name=$(echo cgdro_*.tar.gz)
tar xzf "$name"
tar --sort=name --mtime=@0 --owner=0 --group=0 --numeric-owner -C "$root/build" -cf - vendor |
  xz -9 > cgdro/src/rust/vendor.tar.xz
tar --format=ustar --owner=0 --group=0 -czf "$root/$folder/$name" cgdro
size=$(wc -c < "$root/$folder/$name")
echo "$folder/$name: $size bytes"
[ "$size" -lt 10000000 ] || { echo "That is over CRAN's limit of 10 MB." >&2; exit 1; }
