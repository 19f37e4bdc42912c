#!/bin/sh
# The tests pass on a 32-bit, big-endian processor, under emulation.
# PowerPC would serve too, but QEMU 7.2 lacks an instruction that its libm uses.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages gcc meson ninja-build gcc-mips-linux-gnu libc6-dev-mips-cross qemu-user

# Static programs start sooner under emulation.
configure "$work" --cross-file tests/embed/cross/mips.ini -Dtests=enabled -Damalgamate=true \
    -Ddefault_library=static -Dc_link_args=-static -Doptimization=1 -Ddebug=false
run_tests "$work" --suite unit --no-suite long
tests/abi/pin.sh mips-linux-gnu-gcc
