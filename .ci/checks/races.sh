#!/bin/sh
# The tests in the suite "threads" pass under ThreadSanitizer.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages libc6-dev meson ninja-build pkg-config clang libclang-rt-dev libcmocka-dev

export CC=clang
configure "$work" -Db_sanitize=thread -Db_lundef=false -Doptimization=1 -Ddebug=false \
    -Dc_args=-gline-tables-only -Damalgamate=true -Ddefault_library=static \
    -Dtests=enabled -Dexamples=disabled -Dbench=disabled
export TSAN_OPTIONS=halt_on_error=1
run_tests "$work" --suite threads --wrapper "$(fixed_addresses)"
