#!/bin/sh
# Builds and runs the tests: directly, under Valgrind, and against real servers where it can.
# Installs the Debian packages that are missing. Options go to `meson setup`.
set -eu

root=$(CDPATH='' cd -- "$(dirname -- "$(readlink -f -- "$0" 2>/dev/null || echo "$0")")/.." && pwd)
build=$root/build-tests

case ${1:-} in
'' | -D*) ;;
*)
    echo "usage: $0 [-DOPTION=VALUE]...    (the options are Meson's)" >&2
    exit 2
    ;;
esac

# shellcheck source=.ci/packages.sh
. "$root/.ci/packages.sh"

need_packages gcc libc6-dev meson ninja-build pkg-config libcmocka-dev valgrind
without() {
    echo "Carrying on without the tests of $1." >&2
}
need_packages liburing-dev gnuplot-nox || without 'io_uring or of plots'
need_packages zlib1g-dev liblzma-dev libzstd-dev xz-utils zstd || without 'compressed traces'
need_packages libiscsi-dev tgt || without iSCSI
need_packages nbdkit nbdkit-plugin-dev libnbd-dev libnbd-bin fio || without nbdkit

echo "Building in $build"
mkdir -p "$build"
[ ! -f "$build/build.ninja" ] || set -- --reconfigure "$@"
# Before version 3.20, Valgrind cannot read the DWARF 5 that clang writes.
quietly env CFLAGS="-gdwarf-4 ${CFLAGS:-}" meson setup "$build" "$root" -Dtests=enabled "$@"
quietly meson compile -C "$build"

status=0
rm -f "$build"/meson-logs/pass-*

# pass NAME MESON_TEST_OPTION...
pass() {
    name=$1
    shift
    printf '\n== %s\n' "$name"
    meson test -C "$build" --no-rebuild --print-errorlogs --logbase "pass-$name" "$@" || status=1
}

leaks='--leak-check=full --errors-for-leak-kinds=all'
pass direct --no-suite hosts
pass valgrind --suite unit --no-suite modelled --no-suite long --no-suite threads \
    --no-suite hosts --timeout-multiplier 3 \
    --wrapper "valgrind -q --error-exitcode=99 --read-inline-info=no $leaks"
pass hosts --suite hosts

# Meson logs one line for each test program.
cat "$build"/meson-logs/pass-*.json | awk '
    /"result": "(OK|EXPECTEDFAIL)"/ { passed++; next }
    /"result": "SKIP"/ { skipped++; next }
    { failed++ }
    END { printf "\n%d passed, %d failed, %d skipped\n", passed, failed, skipped }'
exit $status
