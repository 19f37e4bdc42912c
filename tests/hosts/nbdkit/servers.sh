#!/bin/sh
# Servers that differ in what they offer.
# Usage: servers.sh PLUGIN CASE, where CASE is one of the test_ functions below.
set -eu

# shellcheck source=tests/hosts/nbdkit/common.sh
. "$(dirname "$0")/common.sh"

no_multi_conn() {
    server "$@" --filter=multi-conn multi-conn-mode=disable
}

test_copy() {
    server a
    server b --filter=fua
    front latency-goal=20ms urgent-reads=true
    head -c 5000000 /dev/urandom >in
    truncate -s 8M in
    nbdcopy --flush --request-size=65536 in "$(uri front)"
    nbdcopy "$(uri front)" out
    cmp in out
    cmp in disk
    got a Zero || got b Zero || fail "no zeroing reached a server"
    io --rw=trim --bs=1M
    got a Trim || got b Trim || fail "no trim reached a server"
    ! got a 'Write.*fua=0' || fail "a write was answered before it was durable"
    [ "$(count b Flush)" -ge "$(count b Write)" ] || fail "no flush stood in for FUA"
    finish
}

test_resized() {
    server a
    server b
    front no-path-wait=100ms
    end b
    launch b --filter=log memory 1M logfile=b.log
    await logged 'b.sock: refused: its size is 1048576'
    end a
    ! io --rw=read --io_size=4k || fail "a read succeeded with no path"
    ! got b 'Read id' || fail "the wrong disk was read"
    finish
}

test_size_limit() {
    head -c 8M /dev/urandom >disk
    launch a --filter=blocksize-policy --filter=nozero file disk \
        blocksize-maximum=1M blocksize-error-policy=error
    launch front "$plugin" path="$(uri a)"
    head -c 5000 /dev/urandom >in
    truncate -s 8M in
    nbdcopy in "$(uri front)" || fail "zeroes were not split"
    cmp in disk
    end front

    # The filter hides the limit from the client.
    launch front --filter=blocksize-policy "$plugin" path="$(uri a)" blocksize-maximum=32M
    head -c 7654321 /dev/urandom >in
    truncate -s 8M in
    nbdcopy --request-size=4194304 in "$(uri front)" || fail "a write was not split"
    nbdcopy --request-size=4194304 "$(uri front)" out || fail "a read was not split"
    cmp in disk
    cmp in out
    finish
}

test_multi_conn() {
    no_multi_conn a
    refusal='a.sock: refused: it does not offer multi-conn.*assume-multi-conn'
    refused "$refusal" path="$(uri a)" path="$(uri a)"
    refused "$refusal" path="$(uri a)" path="$(uri absent)"
    server b
    refused "$refusal" path="$(uri b)" path="$(uri a)"
    front assume-multi-conn=true
    await dirty_both
    end front

    end a
    : >front.err
    front
    no_multi_conn a
    await logged "$refusal"
    end front

    # Connections that cannot write cannot come to differ.
    end a
    end b
    no_multi_conn a -r
    no_multi_conn b -r
    front
    io --rw=read --io_size=4k || fail "a read-only disk was not served"
    finish
}

# One path needs no multi-conn, until its writes have to outlast a connection.
test_multi_conn_reconnect() {
    no_multi_conn a
    launch front "$plugin" path="$(uri a)" no-path-wait=100ms
    io --rw=read --io_size=4k
    end a
    no_multi_conn a
    await flush
    end a
    no_multi_conn a
    await logged 'a.sock: not reconnecting: .*assume-multi-conn'
    ! io --rw=read --io_size=4k || fail "a new connection was trusted to have the old one's writes"
    end front

    launch front "$plugin" path="$(uri a)" assume-multi-conn=true
    flush
    end a
    no_multi_conn a
    flush || fail "assume-multi-conn was ignored"
    finish
}

"test_$2"
