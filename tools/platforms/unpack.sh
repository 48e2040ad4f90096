#!/bin/sh
# In the root: unpack.sh TARBALL FOLDER
# Makes FOLDER/cgdro a copy of the tarball, which builds in FOLDER/target. That is kept between runs, and only the files
# that have changed get a new time, so cargo compiles just what it must.
set -eu
tarball=$1 folder=$2
fresh=$(mktemp -d)
trap 'rm -rf "$fresh"' EXIT
tar xzf "$tarball" -C "$fresh"
mkdir -p "$folder/target"
rsync --recursive --perms --checksum --delete "$fresh/cgdro" "$folder"
# The package's build deletes this link when it ends, and so leaves the folder.
ln -s "$folder/target" "$folder/cgdro/src/rust/target"
