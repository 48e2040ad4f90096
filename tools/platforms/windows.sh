#!/bin/sh
# In the root: links cgdro.dll from the tarball $1, through the package's own configure.win and Makevars, in a folder
# with a space in its name. MinGW stands in for Rtools, and the names that libR.so exports for R.dll.
set -eu
tools=x86_64-w64-mingw32ucrt
work="/var/cache/cgdro/My Documents"
sh tools/platforms/unpack.sh "$1" "$work"
cd "$work/cgdro"

R_HOME=$(R RHOME)
nm -D --defined-only "$R_HOME/lib/libR.so" | awk 'BEGIN { print "EXPORTS" } { print $3, ($2 == "T" ? "" : "DATA") }' > R.def
$tools-dlltool --input-def R.def --dllname R.dll --output-lib libR.dll.a

# What R's own makefiles would supply on Windows.
cat > windows.mk <<END
CC = $tools-gcc
CFLAGS = -O2 -Wall
SHLIB = cgdro.dll
END
cat > link.mk <<'END'
$(SHLIB): entrypoint.o
	$(CC) -shared -s -static-libgcc -o $@ cgdro-win.def entrypoint.o $(PKG_LIBS) -L.. -lR
END
R_MAKEVARS_USER=windows.mk R CMD sh ./configure.win
R CMD make --directory src --file ../windows.mk --file Makevars.win --file ../link.mk

$tools-objdump -p src/cgdro.dll > headers
grep -q '\] .*R_init_cgdro$' headers || { echo "cgdro.dll does not export R_init_cgdro." >&2; exit 1; }
needs=$(sed -n 's/.*DLL Name: //p' headers | sort -fu)
# shellcheck disable=SC2086
echo "Linked cgdro.dll, which needs:" $needs
if echo "$needs" | grep -i -e '^lib' -e '^msvcrt'; then
  echo "R for Windows has neither MinGW's own DLLs nor the old C runtime." >&2
  exit 1
fi
