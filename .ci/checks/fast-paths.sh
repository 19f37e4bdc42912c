#!/bin/sh
# The random-fault simulation does exactly the same with the fast paths and without them.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages git gcc libc6-dev

list_files 'src/*.c' 'bench/model/*.c' 'tests/chaos/*.c'
grep -vE '^src/adapters/|/test_|/idle_hooks' "$work/files" >"$work/sources"
compile() {
    xargs -I SOURCE gcc -std=c11 -O1 -DQD_USE_MALLOC=1 -I"$root/include" -I"$root/src" \
        -I"$root/bench" "$@" -c "$root/SOURCE" -o "$work/SOURCE.o"
}
xargs dirname <"$work/sources" | (cd "$work" && xargs mkdir -p)
compile <"$work/sources"
for fast in 1 0; do
    [ $fast = 1 ] || grep '^src/core/engine/' "$work/sources" | compile -DQDI_FAST_PATHS=0
    sed "s|.*|$work/&.o|" "$work/sources" | xargs gcc -o "$work/chaos-$fast" -Wl,--no-as-needed -lm
    "$work/chaos-$fast" --requests 200000 --trace >"$work/trace-$fast" 2>&1
done
! cmp -s "$work/chaos-1" "$work/chaos-0" || fail 'the two builds are the same'
cmp "$work/trace-1" "$work/trace-0" || fail 'the traces differ'
echo "$(tail -n 1 "$work/trace-1"), in $(wc -l <"$work/trace-1") identical lines"
rm "$work"/trace-*
