#!/bin/sh
# Makes a Debian 13 root in $PLATFORM_ROOT, or adds what it lacks: R for x86-64 and arm64, and the cross compilers.
# Run as root, on Debian, from the package's folder.
set -eu
root=${PLATFORM_ROOT:?}
enter() { sh tools/platforms/enter.sh "$@"; }

packages="r-base-core r-base-dev cargo rustc
  libstd-rust-dev:arm64 gcc-aarch64-linux-gnu libc6-dev-arm64-cross qemu-user rust-clippy
  rust-src gcc-mingw-w64-ucrt64 clang rsync"
# What the package and the tests of its arithmetic use.
arm64_r_packages="$(sh tools/packages.sh imports) AER callr carData glmnet mlmRev nnet palmerpenguins quadprog survival
  testthat"

if [ ! -f "$root/bootstrapped" ]; then
  # shellcheck disable=SC2016
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | head -n 1)
  [ -n "$mirror" ] || { echo "apt knows no Debian mirror. Run apt-get update." >&2; exit 1; }
  echo "Making a Debian 13 root in $root"
  mkdir -p "$root"
  # debootstrap mounts /proc and /sys in the root. In a namespace of its own, they go when it ends.
  unshare --mount debootstrap --variant=minbase trixie "$root" "$mirror" >/dev/null
  echo force-unsafe-io > "$root/etc/dpkg/dpkg.cfg.d/unsafe-io"
  echo 'Dpkg::Use-Pty "false";' > "$root/etc/apt/apt.conf.d/no-terminal"
  chroot "$root" dpkg --add-architecture arm64
  touch "$root/bootstrapped"
fi

if [ "$(cat "$root/installed" 2>/dev/null)" != "$packages" ]; then
  echo "Installing packages in $root"
  enter apt-get update -qq
  # shellcheck disable=SC2086
  enter env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $packages >/dev/null
  enter apt-get clean
  echo "$packages" > "$root/installed"
fi

if [ "$(cat "$root/unpacked" 2>/dev/null)" != "$arm64_r_packages" ]; then
  echo "Unpacking R for arm64"
  # shellcheck disable=SC2046,SC2086
  enter sh tools/platforms/arm64-unpack.sh $(printf 'r-cran-%s ' $arm64_r_packages | tr '[:upper:]' '[:lower:]')
  echo "$arm64_r_packages" > "$root/unpacked"
fi

# Debian ships no Rust library for Windows, so it is compiled. Cargo in the root stays offline, so its crates are
# fetched from here.
if [ ! -d "$root/usr/lib/rustlib/x86_64-pc-windows-gnu" ]; then
  echo "Compiling Rust's library for Windows"
  RUSTC_BOOTSTRAP=1 cargo vendor --quiet --locked --respect-source-config \
    --manifest-path "$root/usr/lib/rustlib/src/rust/library/Cargo.toml" "$root/root/std-crates"
  enter sh tools/platforms/windows-std.sh /root/std-crates
fi
