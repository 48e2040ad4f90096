#!/bin/sh
# Writes the crates of Cargo.lock to the new folder $1, as source only. Fails if a binary file remains.
# With `--config $1/config.toml`, cargo reads them there and stays offline.
set -eu
vendor=$1
manifest=src/rust/Cargo.toml
cargo vendor --quiet --locked --respect-source-config --versioned-dirs --manifest-path $manifest "$vendor"
tree=$(cargo tree --locked --manifest-path $manifest --target all --edges normal,build --prefix none)
compiled=$(echo "$tree" | sed 's/ v\([^ ]*\).*/-\1/')

for crate in "$vendor"/*; do
  if echo "$compiled" | grep -qxF "$(basename "$crate")"; then
    rm -rf "$crate/tests" "$crate/benches" "$crate/examples"
  else
    # The lock also lists crates behind features that are off. Cargo reads only their manifests.
    find "$crate" -mindepth 1 -maxdepth 1 ! -name Cargo.toml ! -name .cargo-checksum.json ! -iname 'licen*' \
      ! -name AUTHORS -exec rm -rf {} +
    mkdir "$crate/src"
    : > "$crate/src/lib.rs"
  fi
  # Cargo would miss the deleted files. The crate's own checksum, which it compares with the lock, stays.
  checksum=$(grep -o '"package":"[0-9a-f]*"' "$crate/.cargo-checksum.json")
  echo "{\"files\":{},$checksum}" > "$crate/.cargo-checksum.json"
done

# In the C locale, grep takes a file for binary if it holds a zero byte.
binaries=$(LC_ALL=C find "$vendor" -type f -size +0 ! -exec grep -Iq '' {} \; -print)
if [ -n "$binaries" ]; then
  printf '%s\n' "CRAN allows no binary files among the sources:" "$binaries" >&2
  exit 1
fi

# Cargo takes the directory to be relative to the folder above this file's.
cat > "$vendor/config.toml" <<EOF
net.offline = true
source.crates-io.replace-with = "vendored"
source.vendored.directory = "$(basename "$vendor")"
EOF
