#!/bin/sh
# The plugin's parameters.
# Usage: parameters.sh PLUGIN CASE, where CASE is one of the test_ functions below.
set -eu

# shellcheck source=tests/hosts/nbdkit/common.sh
. "$(dirname "$0")/common.sh"

test_refused() {
    server a
    launch b memory 1M
    refused 'at least one path'
    refused 'expected a URI' path=disk
    refused 'nbdx://' path="$(uri a)" path=nbdx://
    refused "unknown parameter 'depth'" path="$(uri a)" depth=1
    refused 'latency-goal=5: expected a time' path="$(uri a)" latency-goal=5
    refused 'quiesce=-1: expected a time' path="$(uri a)" quiesce=-1
    refused 'timeout=0: must be from' path="$(uri a)" timeout=0
    refused 'urgent-reads=maybe' path="$(uri a)" urgent-reads=maybe
    refused 'cache=big' path="$(uri a)" cache=big
    refused 'no path is up' path="$(uri absent)"
    refused 'b.sock: refused: its size is 1048576 .*a.sock' path="$(uri a)" path="$(uri b)"
}

# In the background, nbdkit has left the folder that the names are relative to.
test_relative_names() {
    nbdkit --dump-config | grep -qx tls=yes || { echo "skipped: nbdkit lacks TLS"; exit 77; }
    mkdir 'a&b'
    echo user:00112233445566778899aabbccddeeff >'a&b/keys'
    launch a --tls=require --tls-psk='a&b/keys' file disk
    (
        cd 'a&b'
        nbdkit -U ../front.sock -P ../front.job "$plugin" no-path-wait=5 \
            'nbds+unix://user@/socket=x?tls-psk-file=keys&socket=../a.sock' 2>../front.err
    )
    await test -s front.job
    flush || fail "the path did not connect from the background"
}

"test_$2"
