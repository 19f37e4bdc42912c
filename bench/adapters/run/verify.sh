#!/bin/sh
# fio writes and verifies under qdepth-run, while other members of its budget are killed in mid-call.
# Usage: verify.sh LAUNCHER FOLDER [PASSES]
# shellcheck source=bench/adapters/run/common.sh
. "$(dirname "$0")/common.sh"
need fio
passes=${3:-3}
count PASSES "$passes"

# verify NAME ENGINE OPTION...: four processes, each with a file, and sizes that get cut into pieces.
verify() {
    name=$1 engine=$2
    shift 2
    status=0
    "$launcher" --report "$@" -- fio --name="$name" --ioengine="$engine" --numjobs=4 --size=64M \
        --rw=randwrite --bsrange=4k-1M --direct=1 --fsync=64 --loops="$passes" --randrepeat=0 \
        --verify=crc32c --verify_fatal=1 --output="$name.out" 2>"$name.err" || status=$?
    echo $status >"$name.status"
}

# Returns whether the victim was still at work when it was killed.
kill_one() {
    "$launcher" "$1" -- fio --name=victim --size=64M --thread --numjobs=8 --rw=randwrite --bs=512k \
        --direct=1 --time_based --runtime=30 >/dev/null 2>>log &
    sleep "0.$((5 + kills % 5))"
    kill -KILL $!
    status=0
    wait $! 2>/dev/null || status=$?
    [ $status = 137 ]
}

verify background psync --background &
verify vectored pvsync2 &
verify urgent sync --urgent &
kills=0
until [ -s background.status ] && [ -s vectored.status ] && [ -s urgent.status ]; do
    for urgency in --background --urgent; do
        kill_one $urgency || fail 'a victim ended by itself'
        kills=$((kills + 1))
    done
done

for name in background vectored urgent; do
    cat "$name.out" "$name.err" >log
    [ "$(cat "$name.status")" = 0 ] || fail "$name: fio's verify failed"
    if [ "$(wc -l <"$name.err")" != 1 ] || ! grep -q 'calls=[1-9]' "$name.err"; then
        fail "$name: not controlled"
    fi
    echo "$name: verified; $(cat "$name.err")"
done
echo "$kills members were killed meanwhile"
