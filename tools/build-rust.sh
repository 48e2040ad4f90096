#!/bin/sh
# Builds src/rust/libcgdro.a. Run from src/, with a Rust target as the argument on Windows.
set -e
target=$1
cd rust
here=$(pwd)
set -- --lib --release --locked --jobs 2 ${target:+--target "$target"}

if [ -f vendor.tar.xz ]; then
  # A release tarball builds offline, and writes nothing outside its own folder.
  trap 'rm -rf "$here/vendor" "$here/target"' EXIT
  xz -dc vendor.tar.xz | tar xf -
  export CARGO_HOME="$here/target/home" CARGO_TARGET_DIR="$here/target"
  set -- "$@" --offline --config 'source.crates-io.replace-with="vendored"' --config 'source.vendored.directory="vendor"'
fi
output=${CARGO_TARGET_DIR:-$here/target}

if [ -n "$target" ]; then
  # Rust asks the linker for two libraries that Rtools folds into libgcc, so empty ones stand in.
  mkdir -p "$output/stubs"
  for name in gcc_eh gcc_s; do printf '!<arch>\n' > "$output/stubs/lib$name.a"; done
  export LIBRARY_PATH="$output/stubs${LIBRARY_PATH:+:$LIBRARY_PATH}"
  export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_LINKER=x86_64-w64-mingw32.static.posix-gcc.exe
fi

cargo build "$@"
cp "$output/$target/release/libcgdro.a" .
