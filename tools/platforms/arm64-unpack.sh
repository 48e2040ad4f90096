#!/bin/sh
# In the root: unpacks Debian's arm64 R, with the packages that the arguments name, in /opt/arm64.
# It cannot be installed beside the root's own R. Nothing of it is run here, so the kernel need not know of qemu.
set -eu
system=/opt/arm64
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# With an empty list of what is installed, apt fetches all that these depend on.
: > "$work/status"
mkdir "$work/partial"
apt-get install -y -qq --download-only --no-install-recommends -o APT::Architecture=arm64 -o APT::Sandbox::User=root \
  -o Dir::State::status="$work/status" -o Dir::Cache="$work" -o Dir::Cache::archives="$work" r-base-core "$@" >/dev/null
rm -rf $system
for package in "$work"/*.deb; do dpkg-deb --extract "$package" $system; done

# What installing would have added: the link /lib, the choice of BLAS and LAPACK, and R's settings.
ln -s usr/lib $system/lib
(cd $system/usr/lib/aarch64-linux-gnu && ln -s blas/* lapack/* .)
cp $system/usr/lib/R/etc/Renviron.ucf $system/etc/R/Renviron

# R is started by a shell script, through one program, which now goes through qemu. So any R that it starts does too.
mv $system/usr/lib/R/bin/exec/R $system/usr/lib/R/bin/exec/R-arm64
cat > $system/usr/lib/R/bin/exec/R <<END
#!/bin/sh
exec qemu-aarch64 -E LD_LIBRARY_PATH="\$LD_LIBRARY_PATH:$system/usr/lib/aarch64-linux-gnu" \\
  $system/usr/lib/ld-linux-aarch64.so.1 /usr/lib/R/bin/exec/R-arm64 "\$@"
END
chmod +x $system/usr/lib/R/bin/exec/R
# Rscript only starts that script, so the root's own serves.
cp /usr/bin/Rscript $system/usr/lib/R/bin/Rscript
