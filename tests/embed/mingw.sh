#!/bin/sh
# MinGW builds an archive and a DLL that exports the API, and a program links with each.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages gcc meson ninja-build gcc-mingw-w64-x86-64-win32

build "$work" --cross-file tests/embed/cross/mingw.ini --buildtype=plain -Damalgamate=true \
    --prefix "$work/prefix"
only_library "$work"
quietly meson install -C "$work"
cd "$work/prefix"

exports() {
    x86_64-w64-mingw32-objdump -p "$1" |
        sed -n '/^\[Ordinal\/Name Pointer\] Table/,/^$/s/^.*[0-9]\] //p' | sort
}

exports bin/libqdepth-1.dll >exported
sed -n 's/^ *\(qd_.*\);$/\1/p' "$root/src/qdepth.map" | sort | diff - exported ||
    fail 'the DLL does not export what src/qdepth.map lists'

for library in libqdepth.a libqdepth.dll.a; do
    x86_64-w64-mingw32-gcc -Wall -Werror -Iinclude -o "$library.exe" \
        "$root/tests/embed/consumer/consumer.c" "lib/$library"
    [ -z "$(exports "$library.exe")" ] || fail "a program that links $library exports its functions"
done
