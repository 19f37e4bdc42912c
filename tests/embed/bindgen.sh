#!/bin/sh
# Rust's bindgen keeps every constant, with the value and the width that it has in C.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages libc6-dev clang bindgen

bindgen --no-layout-tests --no-doc-comments --no-rustfmt-bindings --no-prepend-enum-name \
    include/qdepth/threads.h -- -Iinclude | tr ';' '\n' | tr -d ' ' |
    sed -n 's/.*pubconst\(QD_[A-Z0-9_]*\):\(.*\)=\(.*\)/\1 \2 \3/p' >"$work/constants"

sed -n -E 's/^(#define|constant) (QD_[A-Z0-9_]*) .*/\2/p' tests/abi/interface.txt >"$work/names"
[ -s "$work/names" ] || fail 'tests/abi/interface.txt lists no constant'
while read -r name; do
    grep -q "^$name " "$work/constants" || fail "bindgen drops $name"
done <"$work/names"

awk '{
    printf "_Static_assert(%s == %s%s && sizeof(%s) == %d, \"%s\");\n",
        $1, $3, $3 ~ /^-/ ? "" : "u", $1, $2 ~ /64/ ? 8 : 4, $0
}' "$work/constants" | clang -fsyntax-only -Iinclude -include qdepth/qdepth.h -x c -
echo "bindgen keeps $(wc -l <"$work/constants") constants, with their values and widths"
