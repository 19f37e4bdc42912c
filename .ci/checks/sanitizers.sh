#!/bin/sh
# The tests pass under ASan and UBSan.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages libc6-dev meson ninja-build pkg-config clang libclang-rt-dev libcmocka-dev
need_packages liburing-dev zlib1g-dev liblzma-dev libzstd-dev

export CC=clang
# The runtime as an archive would make each link three times as slow.
configure "$work" -Db_sanitize=address,undefined -Db_lundef=false -Doptimization=1 -Ddebug=false \
    -Dc_args='-gline-tables-only -fno-sanitize-recover=all' \
    -Dc_link_args="-shared-libasan -Wl,-rpath,$(clang -print-runtime-dir)" \
    -Damalgamate=true -Ddefault_library=static -Dtests=enabled -Dexamples=disabled
# A test may preload a library, which then comes before the runtime.
export ASAN_OPTIONS=verify_asan_link_order=0 UBSAN_OPTIONS=print_stacktrace=1
# The scores take minutes here, and run the same code as the other simulations.
run_tests "$work" --suite unit --no-suite scores --wrapper "$(fixed_addresses)"
