#!/bin/sh
# examples/run.sh builds its comparison and runs it to the end, from another folder.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages gcc libc6-dev meson ninja-build pkg-config liburing-dev

cd "$work"
# The tests build the same code optimised, which takes twice as long.
export CFLAGS=-O0
timeout 1200 "$root/examples/run.sh" --rounds 1 --seconds 0.2 >output 2>&1 ||
    fail "$(cat output)"
cat output
grep -q '^Medians .*no limit .*automatic .*hand-picked' output || fail 'it printed no table'
[ "$(grep -c '^  commit p99' output)" = 3 ] || fail 'it did not print a result for each load'
