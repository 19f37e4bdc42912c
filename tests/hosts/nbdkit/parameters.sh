#!/bin/sh
# The plugin's parameters.
# Usage: parameters.sh PLUGIN CASE, where CASE is one of the test_ functions below.
set -eu

manual=$(realpath "$(dirname "$0")/../../../examples/nbdkit/nbdkit-qdepth-plugin.1")
# shellcheck source=tests/hosts/nbdkit/common.sh
. "$(dirname "$0")/common.sh"

# accepted KEY VALUE...
accepted() {
    key=$1
    shift
    echo "$key" >>pinned
    for value; do
        nbdkit -U - "$plugin" path="$(uri a)" "$key=$value" --run true 2>front.err ||
            fail "$key=$value is no longer accepted"
    done
}

# Every later release must accept all of these. Add to them, but never change or remove one.
test_pinned() {
    server a
    times='1us 500us 20ms 1.5s .5s 86400s'
    booleans='true false yes no on off 1 0'
    # shellcheck disable=SC2086 # lists of words
    {
        accepted path "$(uri a)" 'nbd+unix:///name?socket=a.sock'
        accepted latency-goal $times
        accepted urgent-reads $booleans
        accepted timeout $times 30 1.5 forever
        accepted quiesce $times 30 1.5 0 0s
        accepted no-path-wait $times 30 1.5 0 0s forever
        accepted cache writethrough separate shared
        accepted assume-durable $booleans
        accepted assume-multi-conn $booleans
        accepted settings 'timeout=forever quiesce=0s,path.id=1 stream.weight=2'
    }
    # A URI alone is a path, and there may be 16.
    set --
    while [ $# -lt 16 ]; do set -- "$@" "$(uri a)"; done
    nbdkit -U - "$plugin" "$@" --run true 2>front.err || fail "16 bare URIs are no longer accepted"

    nbdkit "$plugin" --help | sed -n 's/^\([a-z-]*\)=[A-Z]* .*/\1/p' >listed
    diff pinned listed || fail "the parameters in --help are not those that are pinned"
    sed -n 's/^\.It Cm \([a-z-]*\)=.*/\1/p' "$manual" | diff pinned - ||
        fail "the parameters in the manual page are not those that are pinned"
}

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
    refused 'settings: timeout=30: has no unit' path="$(uri a)" settings=timeout=30
    refused 'given twice' path="$(uri a)" settings=retry=1s settings=retry=2s
    refused 'fixed window cannot' path="$(uri a)" settings=window.mode=fixed latency-goal=5ms
    refused 'timeout: must be at most' path="$(uri a)" settings=timeout=25h
    refused 'quiesce: must be at most' path="$(uri a)" settings=quiesce=forever
    refused 'path.device: there is only' path="$(uri a)" settings=path.device=1
    refused 'no path is up' path="$(uri absent)"
    refused 'b.sock: refused: its size is 1048576 .*a.sock' path="$(uri a)" path="$(uri b)"
}

# A write fails only if the paths, the streams and the controller all have their settings.
test_settings() {
    server a
    server b
    front settings='path.traffic.closed_levels=low stream.urgency=low routing.no_path_wait=0s' \
        no-path-wait=forever urgent-reads=true
    nbdcopy -C 1 "$(uri front)" null: || fail "urgent reads were refused"
    ! flush || fail "a write went down a path that is closed to it"
    finish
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
