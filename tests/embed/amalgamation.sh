#!/bin/sh
# The library as one source file and one header compiles with no flags, and has the whole API.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages gcc libc6-dev meson ninja-build clang

configure "$work/build" -Dauto_features=disabled -Dmalloc=enabled
quietly meson compile -C "$work/build" amalgamation
cd "$work"
mkdir qdepth
cp build/src/amalgamation/qdepth.[ch] qdepth

for compiler in gcc clang; do
    $compiler -c qdepth/qdepth.c 2>warnings || fail "$(cat warnings)"
    ! grep . warnings || fail "$compiler warns"
    $compiler -I. -o first "$root/examples/first.c" qdepth.o
    quietly ./first
    $compiler -fsyntax-only -std=c11 -Werror -Wall -Wextra -Wpedantic -Wcast-qual -Wconversion \
        -Wformat=2 -Wmissing-prototypes -Wshadow -Wstrict-prototypes -Wundef -Wvla -Wwrite-strings \
        qdepth/qdepth.c
done

nm -P -g qdepth.o | awk '$2 != "U" && $1 !~ /^qdi_/ { print $1 }' | sort >defined
sed -n 's/^ *\(qd_.*\);$/\1/p' "$root/src/qdepth.map" | sort | diff - defined ||
    fail 'it does not define what src/qdepth.map lists'

# Two copies of one file have every name in common.
mkdir -p twins/src
cp "$root/tests/embed/clashes.c" twins/src/one.c
sed s/qd_one/qd_two/ twins/src/one.c >twins/src/two.c
set -- "$root/src/amalgamation"
awk -f "$1/tokens.awk" -f "$1/rename.awk" -f "$1/join.awk" "$root" twins 0 '' twins/src/*.c
echo 'int main(void) { return qd_one() || qd_two(); }' >>twins/qdepth.c
gcc -Werror -Wall -Wshadow -o twins/run twins/qdepth.c
twins/run || fail 'renaming changed what a program does'
