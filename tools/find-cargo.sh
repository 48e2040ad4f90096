#!/bin/sh
# Prints the folder of a cargo that can build the package, or says what to install and fails.
needed=$(sed -n 's/^rust-version = "1\.\([0-9]*\)"/\1/p' src/rust/Cargo.toml)
found="No cargo was found on the PATH or in ~/.cargo/bin."
for cargo in "$(command -v cargo)" "$HOME/.cargo/bin/cargo"; do
  [ -x "$cargo" ] || continue
  folder=$(dirname "$cargo")
  minor=$(PATH="$folder:$PATH" rustc --version 2>/dev/null | sed -n 's/^rustc 1\.\([0-9]*\).*/\1/p')
  if [ "${minor:-0}" -ge "$needed" ]; then
    echo "$folder"
    exit 0
  fi
  found="The Rust beside $cargo is too old or does not run${minor:+: it is 1.$minor}."
done
cat >&2 <<END
cgdro needs Rust 1.$needed or later, with cargo. $found
Install it with rustup (https://rustup.rs), or run 'rustup update' if you have that.
On Debian 12, the packages rustc-web and cargo-web also serve.
END
exit 1
