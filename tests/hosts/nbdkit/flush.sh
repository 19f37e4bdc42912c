#!/bin/sh
# What a flush or FUA covers, in each cache mode.
# Usage: flush.sh PLUGIN CASE, where CASE is one of the test_ functions below.
set -eu

# shellcheck source=tests/hosts/nbdkit/common.sh
. "$(dirname "$0")/common.sh"

test_flush() {
    server a
    server b
    front cache=separate
    await dirty_both
    flush || fail "a flush failed"
    got a Flush || fail "the flush missed the first server"
    got b Flush || fail "the flush missed the second server"

    end b
    flush || fail "losing a path with nothing to flush failed a flush"
    io --rw=randwrite --io_size=64k
    end a
    server b
    ! flush || fail "a flush vouched for writes on a server that has died"
    flush || fail "the loss was reported twice"
    finish
}

# Only with a shared cache can a flush that fails on one path have lost another path's writes.
test_failing_flush() {
    # shellcheck disable=SC2016 # nbdkit runs these
    launch a eval get_size='echo 8M' pread='head -c "$3" /dev/zero' pwrite='cat >/dev/null' \
        flush='echo EIO >&2; exit 1' can_trim='exit 3' can_zero='exit 3'
    launch front "$plugin" path="$(uri a)" path="$(uri a)" cache=shared
    ! flush || fail "a failed flush was hidden"
    end front
    server b
    front
    nbdcopy -C 1 --flush /dev/null "$(uri front)" || fail "a flush failed with nothing at stake"
    flush || fail "a write was not made durable elsewhere"
    got b Write || fail "a write was answered although its flush failed"
    finish
}

test_shared_cache() {
    server a
    server b
    front cache=shared
    await dirty_both
    end b
    flush || fail "a flush failed"
    got a Flush || fail "the flush reached no server"
    finish
}

test_fua() {
    server a
    server b
    front cache=separate --filter=fua fuamode=force
    await dirty_both
    ! got a 'Write.*fua=0' || fail "FUA was dropped"
    finish
}

"test_$2"
