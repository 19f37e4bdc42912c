#!/bin/sh
# A freestanding build has no variables and needs only mem* and libgcc. The default fits in 64 KiB.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages gcc meson ninja-build gcc-arm-none-eabi

# bytes SECTIONS
bytes() {
    arm-none-eabi-size -A "$library" |
        awk -v name="^[.]($1)" '$1 ~ name { sum += $2 } END { print sum + 0 }'
}

# check NAME
check() {
    quietly meson compile -C "$work"
    # Whether or not a C library is installed, none of its headers may be used.
    ! ninja -C "$work" -t deps | grep '^ */' | grep -v '/gcc/arm-none-eabi/[^/]*/include' ||
        fail 'it includes headers of a C library'

    arm-none-eabi-gcc -mcpu=cortex-m4 -mthumb -nostdlib -r -o "$work/whole.o" \
        -Wl,--whole-archive "$library" -Wl,--no-whole-archive -lgcc
    ! arm-none-eabi-nm -u "$work/whole.o" |
        grep -vE ' (mem(cpy|move|set|cmp)|__aeabi_unwind.*)$' ||
        fail 'it needs more than mem* and libgcc'

    echo "$1: $(bytes text) bytes of code and $(bytes rodata) of constants"
    [ "$(bytes 'data|bss')" = 0 ] || fail 'it has variables'
}

library=$work/src/libqdepth.a
configure "$work" --cross-file tests/embed/cross/cortex-m4.ini
only_library "$work"
check 'By default'
[ "$(bytes 'text|rodata')" -le $((64 * 1024)) ] || fail 'it is over 64 KiB'
quietly meson configure "$work" -Dfreestanding_queues=true
check 'With the queues'
