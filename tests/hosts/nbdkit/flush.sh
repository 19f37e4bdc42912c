#!/bin/sh
# What a flush or FUA covers, in each cache mode.
# Usage: flush.sh PLUGIN CASE, where CASE is one of the test_ functions below.
set -eu

# shellcheck source=tests/hosts/nbdkit/common.sh
. "$(dirname "$0")/common.sh"

# cannot_flush NAME ARGUMENT...: a server with no flush command. It lists its writes in NAME.log.
cannot_flush() {
    name=$1
    shift
    # shellcheck disable=SC2016 # nbdkit runs these
    launch "$name" --filter=log eval logfile="$name.log" get_size='echo 8M' can_multi_conn=true \
        pread='head -c "$3" /dev/zero' pwrite='cat >/dev/null' "$@"
}

offers() {
    nbdinfo --can "$1" "$(uri front)"
}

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
        flush='echo EIO >&2; exit 1' can_trim='exit 3' can_zero='exit 3' can_multi_conn=true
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

test_no_flush() {
    cannot_flush a
    front
    ! offers flush || fail "flush was offered over a server that has none"
    ! offers fua || fail "FUA was offered over a server that has none"
    logged 'a.sock: it offers neither flush nor FUA' || fail "the cause was not named"
    end front

    server b
    refused 'a.sock: refused: .*neither flush.*assume-durable' path="$(uri a)" path="$(uri b)"
    refused 'a.sock: refused: .*neither flush.*assume-durable' path="$(uri b)" path="$(uri a)"
    front assume-durable=true
    offers flush || fail "assume-durable was ignored"
    flush || fail "a flush failed"
    end front

    end a
    : >front.err
    front
    cannot_flush a
    await logged 'a.sock: refused: .*neither flush.*assume-durable'
    finish
}

# A flush may be given to the server that has no such command, so nothing can be left for it.
test_only_fua() {
    cannot_flush a can_fua='echo native'
    server b
    front cache=shared
    await dirty_both
    ! got a 'Write.*fua=0' || fail "a write was left on a server that cannot flush"
    ! got b 'Write.*fua=0' || fail "a write was left for a flush that may go elsewhere"
    offers flush || fail "flush was not offered"
    end front

    end a
    front cache=shared
    cannot_flush a can_fua='echo native'
    await logged 'a.sock: refused: .*cannot flush.*cache=writethrough'
    finish
}

"test_$2"
