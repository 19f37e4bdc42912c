#!/bin/sh
# exports.sh LIBRARY [threads|uring]: the shared library exports its headers' functions, each at its
# pinned version, and nothing else. libqdepth needs only libc, and takes only memory functions from it.
set -eu

library=$1
companion=${2:-}
here=$(dirname "$0")
export LC_ALL=C

fail() {
    echo "FAILED: $*"
    exit 1
}

# same WHAT LIST LIST
same() {
    ! printf '%s\n' "$2" "$3" | sort | uniq -u | grep . || fail "$1 differ in these"
}

symbols() {
    nm --dynamic "$1" "$library" | awk '$(NF - 1) != "A" && $(NF - 1) != "w" { print $NF }'
}

# Keeps the names that belong to this library.
own() {
    if [ -n "$companion" ]; then
        grep "^qd_${companion}_"
    else
        grep -vE '^qd_(threads|uring)_'
    fi
}

pinned=$(sed -n 's/^export //p' "$here/interface.txt" | own)
same 'the headers and the version script' \
    "$(sed -n 's/^function [^(]*\(qd_[a-z0-9_]*\)(.*/\1/p' "$here/interface.txt" | own)" \
    "$(echo "$pinned" | cut -d @ -f 1)"
same 'the pinned exports and the real ones' "$pinned" "$(symbols --defined-only)"

readelf --dynamic "$library" | grep -q "SONAME.*\[libqdepth${companion:+-$companion}\.so\.1\]" ||
    fail 'the soname changed'
[ -z "$companion" ] || exit 0
! readelf --dynamic "$library" | grep NEEDED | grep -v '\[libc\.' || fail 'it needs more than libc'
# Names that start with an underscore come from the compiler's hardening options.
! symbols --undefined-only | grep -vE '^(_|([cm]alloc|free|bcmp|mem(cpy|move|set|cmp))(@|$))' ||
    fail 'it takes more than memory functions from libc'
