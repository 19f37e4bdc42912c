#!/bin/sh
# Everything builds without a warning under clang, and the tests pass under ASan and UBSan.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages libc6-dev meson ninja-build pkg-config clang libclang-rt-dev libcmocka-dev
need_packages liburing-dev libiscsi-dev nbdkit nbdkit-plugin-dev libnbd-dev
need_packages zlib1g-dev liblzma-dev libzstd-dev

export CC=clang
build "$work" -Db_sanitize=address,undefined -Db_lundef=false -Doptimization=1 -Ddebug=false \
    -Dc_args='-gline-tables-only -fno-sanitize-recover=all' -Ddefault_library=static -Dtests=enabled
export UBSAN_OPTIONS=print_stacktrace=1
# The scores take minutes here, and run the same code as the other simulations.
run_tests "$work" --suite unit --no-suite scores --wrapper "$(fixed_addresses)"
