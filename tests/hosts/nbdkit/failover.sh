#!/bin/sh
# Paths that die, stop, turn slow or give errors.
# Usage: failover.sh PLUGIN CASE, where CASE is one of the test_ functions below.
set -eu

# shellcheck source=tests/hosts/nbdkit/common.sh
. "$(dirname "$0")/common.sh"

# gateway NAME SERVER
gateway() {
    launch "$1" --filter=log nbd socket="$work/$2.sock" logfile="$1.log"
}

test_killed() {
    server a
    server b
    front quiesce=200ms
    start_load
    end b
    await logged 'b.sock: .* -> failed'
    server b
    await logged 'b.sock: .* -> ageing'
    end a
    await got b Write
    finish
}

test_stopped() {
    server a
    server b
    front quiesce=200ms
    start_load
    signal STOP b
    await logged 'b.sock: throttled'
    signal CONT b
    await logged 'b.sock: no longer throttled'
    finish
}

# The server wakes during the quiesce time, with writes from a connection that has been dropped.
test_stopped_for_long() {
    server a
    server b
    front timeout=1s quiesce=2s
    start_load
    signal STOP b
    await logged 'b.sock: disconnected: a command timed out'
    signal CONT b
    finish
}

# Reads do not wait for the timeout on a server that holds nothing else.
test_stopped_while_reading() {
    server a
    server b
    front timeout=forever
    (until [ -e enough ] || [ ! -e front.job ]; do io --rw=randread; done) &
    load=$!
    await got a 'Read id'
    await got b 'Read id'
    signal STOP b
    await logged 'b.sock: disconnected: .* its reads go elsewhere'
    finish
}

test_slowed() {
    server a
    server b --filter=delay rdelay=200ms wdelay=200ms
    front
    start_load
    await logged 'b.sock: .* -> slow'
    finish
}

# A write that a stopped server may still carry out is not resent during the quiesce time.
test_held() {
    server a --filter=delay wdelay=60
    launch front "$plugin" path="$(uri a)" path="$(uri b)" timeout=500ms quiesce=1000
    io --rw=write --io_size=4k &
    await got a Write
    signal STOP a
    server b
    await logged 'a.sock: disconnected: a command timed out'
    await logged 'a.sock: unanswered writes held .*: 1$'
    await io --rw=read --io_size=4k
    sleep 0.5
    ! got b Write || fail "the write was resent"
    kill -0 $! 2>/dev/null || fail "the write was answered"
}

test_out_of_memory() {
    server a --filter=error error=ENOMEM error-rate=100%
    launch front "$plugin" path="$(uri a)"
    ! flush || fail "a write succeeded"
    logged 'a request failed: Cannot allocate memory' || fail "the cause was not named"
    finish
}

# A gateway keeps its client's connection open after it has lost its own.
test_gateway() {
    server upstream
    gateway a upstream
    server b
    front quiesce=200ms
    start_load
    end upstream
    await logged 'a.sock: .* -> failed'
    end b
    server upstream
    await got upstream Write
    finish
}

# The server behind a gateway may still carry out a write that the gateway has given up on.
test_gateway_write_held() {
    server upstream --filter=delay wdelay=60
    gateway a upstream
    front quiesce=1000
    io --rw=write --io_size=4k &
    await got upstream Write
    end upstream
    await logged 'a.sock: unanswered writes held .*: 1$'
}

# An EINVAL that is about one request or one block costs no connection, and holds no write.
test_invalid_request() {
    # shellcheck disable=SC2016 # nbdkit runs these
    launch a eval get_size='echo 8M' can_multi_conn=true flush=true \
        pread='[ "$4" != 0 ] || { echo EINVAL >&2; exit 1; }; head -c "$3" /dev/zero' \
        pwrite='cat >/dev/null; echo EINVAL >&2; exit 1'
    launch front "$plugin" path="$(uri a)" path="$(uri a)" quiesce=100ms
    ! io --rw=read --io_size=4k || fail "a read succeeded"
    ! flush || fail "a write succeeded"
    ! io --rw=write --offset=4M --io_size=4k || fail "a write succeeded"
    logged 'a request failed: Invalid argument' || fail "the cause was not named"
    io --rw=read --offset=4k --io_size=4k || fail "a sound block was not read"
    ! logged disconnected || fail "a connection was dropped"
    end front

    server b
    front
    io --rw=randwrite --io_size=256k || fail "a write was not tried on the other path"
    finish
}

"test_$2"
