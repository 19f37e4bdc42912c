#!/bin/sh
# The tests reach at least 95% of the lines in src/. It lists the lines that they miss.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages gcc libc6-dev meson ninja-build pkg-config libcmocka-dev liburing-dev gcovr

export CC=gcc
configure "$work" -Db_coverage=true -Doptimization=0 -Ddebug=false -Ddefault_library=static \
    -Dtests=enabled -Dexamples=disabled -Dbench=disabled
# Unoptimised, the long tests would take minutes; and threads would race on the counters.
run_tests "$work" --suite unit --no-suite long --no-suite threads
gcovr --root "$root" --filter "$root/src/" --fail-under-line 95 "$work/src" >"$work/report" ||
    status=$?
grep -v ' 100%' "$work/report"
[ -z "${status:-}" ] || fail 'fewer than 95% of the lines are reached'
