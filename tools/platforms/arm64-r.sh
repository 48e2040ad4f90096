#!/bin/sh
# In the root: installs the tarball $1 in Debian's arm64 R, through configure, and runs the R tests that CGDRO_TESTS picks.
# R runs under qemu. The C and Rust compilers are cross compilers, which run natively.
set -eu
work=/var/cache/cgdro/arm64-r
sh tools/platforms/unpack.sh "$1" $work
cd $work/cgdro

# The arm64 R takes the place of the root's own, for this step only: see enter.sh.
for folder in /etc/R /usr/lib/R /usr/share/R; do mount --bind /opt/arm64$folder $folder; done
Rscript -e 'stopifnot(R.version$arch == "aarch64")'

rm -rf $work/library
mkdir $work/library
echo "CC = aarch64-linux-gnu-gcc" > $work/compiler.mk
export R_LIBS=$work/library R_MAKEVARS_USER=$work/compiler.mk
# Compiling the R code to bytes is slow under qemu, and changes no result.
R CMD INSTALL --no-docs --no-byte-compile .
R_ENABLE_JIT=0 Rscript /source/tools/test.R
