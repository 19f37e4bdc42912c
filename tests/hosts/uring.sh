#!/bin/sh
# uring.sh QDEPTH_URING [PRELOAD]: the comparison on the model, on a file, and where it falls back.
set -eu

program=$1
work=$(mktemp -d "$PWD/uring-test.XXXXXX")
trap 'rm -rf "$work"' EXIT

fail() {
    printf '%s\nFAILED: %s\n' "$output" "$*"
    exit 1
}

# run STATUS COMMAND...
run() {
    expected=$1
    shift
    status=0
    output=$("$@" 2>&1) || status=$?
    [ $status = "$expected" ] || fail "exit status $status, not $expected"
}

expect() {
    printf '%s\n' "$output" | grep -qE -- "$1" || fail "expected '$1'"
}

# The model runs in simulated time, so its figures are the same on any machine.
run 0 "$program" --model --rounds 3
expect '^throughput.* (8[5-9]|9[0-9]|1[0-9][0-9])%$'
expect '^urgent p99.* ([3-9]|[1-9][0-9]+)\.[0-9] times lower$'

run 0 env LD_PRELOAD="${2:+$(realpath "$2")}" "$program" --dir "$work" --rounds 1 --seconds 0.1
expect 'Filling|Running on a model'
expect '^urgent p99'
[ -z "$(ls -A "$work")" ] || fail 'the scratch file was left behind'

if printf '%s\n' "$output" | grep -q Filling; then
    run 1 "$program" --dir "$work/missing"
    expect 'cannot make a scratch file in .*/missing: No such file'
    if [ "$(stat -f -c %T /dev/shm 2>/dev/null)" = tmpfs ] && [ -w /dev/shm ]; then
        run 0 "$program" --dir /dev/shm --rounds 1 --seconds 0.1
        expect 'tmpfs'
        expect 'Running on a model'
    fi
fi

run 2 "$program" --rounds many
expect "--rounds takes a whole number from 1 to 99, not 'many'"
run 2 "$program" --seconds 0
run 2 "$program" surplus
