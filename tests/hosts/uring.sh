#!/bin/sh
# uring.sh QDEPTH_URING [PRELOAD]: the comparisons on the model, on a file, and where it falls back.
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

# The model moves 2,000 MiB a second in large requests, and 480 in small ones. A burst is scored by
# its own time, not by its period, and turns by the geometric mean.
run 0 "$program" --model --load write-bursts --rounds 1 --seconds 0.5
expect '^  speed, MiB/s +(19|20)[0-9][0-9] '
# Most reads arrive between bursts and are quick. They must not count.
expect '^  read p50, ms +1[0-9]\.'
expect '^  window .* 2$'
run 0 "$program" --model --load turns --rounds 1 --seconds 0.7
expect '^  speed, MiB/s +(9|10)[0-9][0-9] '
expect '^  window .* 128 and 3072 KiB$'

# Either limit alone keeps all but one of the model's eight channels idle.
run 0 "$program" --model --load writes --rounds 1 --seconds 0.2 --depth 1
expect '^  speed.*\(1[0-3]%\)$'
run 0 "$program" --model --load writes --rounds 1 --seconds 0.2 --window-kib 128
expect '^  speed.*\(1[0-3]%\)$'

# The cap is the bulk stream's, and the log adds 4 MiB a second.
run 0 "$program" --model --rounds 1 --seconds 0.5 --settings stream.max_bytes_per_second=100MiB/s
expect '^throughput, MiB/s +[0-9]+ +10[0-9] '

run 0 "$program" --model --load writes --rounds 1 --seconds 0.02 --settings window.mode=fixed,window.depth=3
expect '^  window +none +3 +16$'

# With no limit, a write waits 8 ms behind the bulk work, and a commit's flush as long again.
run 0 "$program" --model --load writes --rounds 1 --seconds 0.2 --urgent write
expect '^  write p50, ms +[78]\.'
run 0 "$program" --model --load writes --rounds 1 --seconds 0.2 --urgent commit
expect '^  commit p50, ms +1[4-6]\.'
expect '^  commits a second +(4[5-9]|5[0-4])[0-9] '

# A round may end before a burst does, or before anything at all has finished.
run 0 "$program" --model --load all,turns --rounds 2 --seconds 0.001 --urgent commit --verbose
expect '^read-bursts +2 hand-picked'
expect 'too short'
[ "$(printf '%s\n' "$output" | grep -c '^  speed')" = 5 ] || fail 'each load must run once'

for urgent in read commit; do
    run 0 "$program" --dir "$work" --load all --urgent $urgent --rounds 1 --seconds 0.02
    expect '^read-bursts:'
    expect "^  $urgent p99"
done

run 0 env LD_PRELOAD="${2:+$(realpath "$2")}" "$program" --dir "$work" --rounds 1 --seconds 0.1
expect 'Filling|Running on a model'
expect '^urgent p99'
[ -z "$(ls -A "$work")" ] || fail 'a scratch file was left behind'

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
run 2 "$program" --load writes,,reads
expect "there is no load ''"
run 2 "$program" --load writes --urgent soon
run 2 "$program" --load writes --window-kib 3
run 2 "$program" --urgent commit
expect 'need --load'
run 2 "$program" --settings path.id=1
expect '--settings: path.id=1: this program does not take'
run 2 "$program" --settings max_requests=8
expect 'the load needs at least'
run 2 "$program" --settings retry=1s --settings timeout=1s
expect 'given twice'
