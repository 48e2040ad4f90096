#!/bin/sh
# Builds src/rust/libcgdro.a. The Makevars runs it from src/, as: build-rust.sh TARGET OLDEST_MACOS CC...
# TARGET is empty for Rust's default, and OLDEST_MACOS on other systems.
set -e
target=$1 oldest_macos=$2
shift 2
cd ..
cargo_folder=$(sh tools/find-cargo.sh)
cd src/rust

# The compiler's name is the last word before its options, as in "ccache gcc -std=gnu2x".
for word in "$@"; do
  case "$word" in -*) break ;; esac
  compiler=$word
done

# On Windows, cargo and gcc do not understand the shell's own paths.
native_path() {
  if command -v cygpath >/dev/null; then cygpath -m "$1"; else printf '%s\n' "$1"; fi
}
here=$(native_path "$(pwd)")
set -- --lib --release --locked --jobs 2 ${target:+--target "$target"}

if [ -f vendor.tar.xz ]; then
  # A release tarball builds offline, and writes nothing outside its own folder. R unpacks it, as macOS has no xz.
  trap 'rm -rf vendor target' EXIT
  "$R_HOME/bin$R_ARCH_BIN/Rscript" --vanilla -e "untar('vendor.tar.xz', tar = 'internal')"
  export CARGO_HOME="$here/target/home"
  unset CARGO_TARGET_DIR
  set -- "$@" --config vendor/config.toml
fi
output=$(native_path "${CARGO_TARGET_DIR:-$here/target}")

case "$target" in
  *-windows-*)
    # Build scripts are linked, and Rtools has no linker of the name that Rust expects.
    set -- "$@" --config "target.$target.linker='$compiler'"
    # Rust asks the linker for two libraries that Rtools folds into libgcc, so empty ones stand in.
    mkdir -p "$output/stubs"
    for name in gcc_eh gcc_s; do printf '!<arch>\n' > "$output/stubs/lib$name.a"; done
    export LIBRARY_PATH="$output/stubs"
    ;;
  *-apple-*) export MACOSX_DEPLOYMENT_TARGET="$oldest_macos" ;;
esac

# Without this folder, extendr would take its version from whichever R is on the PATH.
export R_INCLUDE_DIR="${R_INCLUDE_DIR:-$R_HOME/include}"
env PATH="$cargo_folder:$PATH" cargo build --target-dir "$output" "$@"
cp "$output/${target:+$target/}release/libcgdro.a" .
