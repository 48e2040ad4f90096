#!/bin/sh
# In the root: runs the core's tests for arm64 under qemu, and the kernels' own again in portable form.
# $1 is the tarball.
set -eu
work=/var/cache/cgdro/arm64
sh tools/platforms/unpack.sh "$1" $work
cd "$work/cgdro/src/rust"
tar xf vendor.tar.xz
mkdir .cargo
cat > .cargo/config.toml <<'END'
build.target = "aarch64-unknown-linux-gnu"
target.aarch64-unknown-linux-gnu = { linker = "aarch64-linux-gnu-gcc", runner = "qemu-aarch64" }
source.crates-io.replace-with = "vendored"
source.vendored.directory = "vendor"
END
cargo test --quiet --frozen --release --package cgdro-core --lib
CGDRO_PORTABLE=true cargo test --quiet --frozen --release --package cgdro-core --lib kernel::
# `make lint` never sees the NEON code, so its calls are checked against the oldest supported Rust here.
cargo clippy --quiet --frozen --release --package cgdro-core -- -D warnings -A clippy::all -D clippy::incompatible_msrv
