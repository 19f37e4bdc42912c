#!/bin/sh
# Each public header compiles alone as C99 and C++, and none has implicit padding anywhere.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages gcc g++ libc6-dev clang

set -- -fsyntax-only -Iinclude -Werror -Wall -Wextra -Wpedantic -Wconversion -Wshadow -Wundef
for header in include/qdepth/*.h; do
    name=${header#include/}
    printf '#include <%s>\n' "$name" "$name" >"$work/${name#qdepth/}.c"
    case $name in
    qdepth/qdepth.h | qdepth/threads.h | qdepth/uring.h) ;;
    *) grep -q "<$name>" include/qdepth/qdepth.h || fail "qdepth.h does not include $name" ;;
    esac
done
gcc "$@" -std=c99 -Wstrict-prototypes "$work"/*.c
gcc "$@" -x c++ -std=c++11 -Wold-style-cast "$work"/*.c
# That each stands alone is now known, so the rest need only see them all.
cat "$work"/*.c >"$work/all"
gcc "$@" -x c++ -std=c++20 "$work/all"
clang "$@" -x c -std=c99 -Wstrict-prototypes "$work/all"
clang "$@" -x c++ -std=c++11 -Wold-style-cast "$work/all"
clang "$@" -x c++ -std=c++20 "$work/all"

# i686 aligns 64-bit integers to 4 bytes and ARM to 8, so they pad in different places.
for target in x86_64-linux-gnu i686-linux-gnu arm-none-eabi x86_64-w64-mingw32; do
    # Clang looks at a struct's padding only when its size is asked for.
    sed -n 's/^typedef struct \(qd_[a-z_]*\) {$/char size_of_\1[sizeof(\1)];/p' include/qdepth/*.h |
        clang "$@" --target=$target -ffreestanding -Wpadded -include qdepth/qdepth.h -x c -
done
# Budgets read every byte of a window's state.
clang "$@" -Isrc -Wpadded -x c src/budget/budget.h -Wno-unused-function

for target in x86_64-linux-gnu i686-linux-gnu arm-none-eabi; do
    tests/abi/pin.sh clang --target=$target
done
