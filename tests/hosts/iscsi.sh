#!/bin/sh
# iscsi.sh QDEPTH_ISCSI RELAY CASE: the iSCSI example against tgt. Path 2 is the one that suffers.
set -eu

program=$1
relay=$2
# shellcheck source=tests/hosts/tgt.sh
. "$(dirname "$0")/tgt.sh"
log=$work/log

fail() {
    cat "$log"
    echo "FAILED: $*"
    exit 1
}

# logged PATTERN [COUNT]
logged() {
    [ "$(grep -cE -- "$1" "$log")" -ge "${2:-1}" ]
}

expect() {
    logged "$@" || fail "expected '$1'"
}

refute() {
    ! logged "$1" || fail "did not expect '$1'"
}

await() {
    eventually logged "$@" || fail "waited in vain for '$1'"
}

# Waits for one more such line than there is now.
await_another() {
    await "$1" $(($(grep -cE -- "$1" "$log") + 1))
}

# run STATUS ARGUMENT...
run() {
    expected=$1
    shift
    status=0
    "$program" "$@" >"$log" 2>&1 || status=$?
    [ $status = "$expected" ] || fail "exit status $status, not $expected"
}

# The region is small, so that each chunk is soon written again and a late write would show.
start_load() {
    : >"$log"
    "$program" --write --size 2 --seconds 100 "$@" "$(url 1)" "$(url 2)" >>"$log" 2>&1 &
    load=$!
    children="$children $load"
    await 'writing and verifying'
    sleep 0.2
}

end_load() {
    kill -TERM "$load"
    status=0
    wait "$load" || status=$?
    children=${children% *}
}

expect_clean_end() {
    end_load
    [ $status = 0 ] || fail "exit status $status"
    expect '^[1-9][0-9]* writes, [0-9]* reads, [1-9][0-9]* verified, 0 wrong, 0 errors$'
    cat "$log"
}

cut_and_restored() {
    start_load --quiesce 1 --io-size 32
    wire 2 cut
    await 'path 2: .* -> failed'
    await_another 'requests by path: [1-9]'
    wire 2 up
    await 'path 2: ageing -> good'
    await_another 'requests by path: [0-9]+ [1-9]'
    expect_clean_end
    refute 'path 1: (lost|.* -> failed)'
}

flapping() {
    start_load --quiesce 1 --check 0.03
    for round in 1 2 3 4; do
        wire 2 cut
        await 'path 2: lost' $round
        wire 2 up
        await 'path 2: logged in' $((round + 1))
        sleep 0.1
    done
    # Faster than it can log in again.
    for round in 1 2 3 4 5 6 7 8 9 10; do
        wire 2 cut
        sleep 0.02
        wire 2 up
        sleep 0.03
    done
    expect_clean_end
    expect 'path 2: .* -> ageing'
}

# The relay delivers the writes that it held after the initiator has given the connection up.
silent() {
    start_load --quiesce 2 --timeout 0.5 --check 0.2
    wire 2 silent
    await 'path 2: throttled: silent'
    await 'path 2: lost .*: the target does not answer'
    await_another 'requests by path: [1-9]'
    wire 2 up
    await 'path 2: logged in' 2
    expect_clean_end
}

target_restarted() {
    start_load --quiesce 0.2 --check 0.1
    kill_tgtd
    await 'path 1: .* -> failed'
    await 'path 2: .* -> failed'
    start_tgtd
    await 'logged in' 3
    expect_clean_end
}

# The relay's changed answer is true: the command has finished, and only its response was lost.
# Checks are rare, so that the lost response is not a probe's.
aborted() {
    start_load --quiesce 1 --timeout 1 --check 1000
    wire 2 abort
    await 'path 2: no reply after'
    await_another 'requests by path'
    refute 'path 2: lost'
    wire 2 lose
    await 'path 2: lost .*: the target did not confirm an abort'
    expect_clean_end
}

# Only a fence can end this quiesce time before the test does. The relay's cut loses what it holds,
# and the pause lets tgt finish what it has.
fenced() {
    start_load --quiesce 1000 --check 0.1 --fence-on-login
    round=1
    # Now and then the path is caught with nothing but reads.
    until logged 'path 2: fenced; [1-9]'; do
        [ $round -le 4 ] || fail 'there was no fence'
        [ $round = 1 ] || await 'path 2: .* -> good' $((round - 1))
        wire 2 silent
        sleep 0.2
        wire 2 cut
        await 'path 2: lost' $round
        wire 2 up
        round=$((round + 1))
        await 'path 2: logged in' $round
        sleep 0.1
    done
    expect_clean_end
}

# The blocks of 4 KiB that have been written to the disk that no path should reach.
stray_blocks() {
    od -An -v -tx8 -w4096 -N 2097152 "$work/lun2" | grep -c '[1-9a-f]' || true
}

expect_stray_blocks() {
    [ "$(stray_blocks)" -le "$1" ] || fail "$(stray_blocks) blocks of another disk were written"
}

# Runs a command while the load stands still, so that no request sees the steps in between. The
# wires hold what the load has sent, which a relay that is short of time may not have passed on.
unseen() {
    kill -STOP "$load"
    wire 1 silent
    wire 2 silent
    sleep 0.1
    "$@"
    wire 1 up
    wire 2 up
    kill -CONT "$load"
}

remap() {
    unmap
    map "$@"
}

# This raises "reported LUNs data has changed" on LUN 1, which tgt does not do for a remap of LUN 1.
add_lun() {
    truncate -s 1M "$work/lun3"
    admin --op new --mode logicalunit --tid 1 --lun 3 --backing-store "$work/lun3"
}

remap_with_attention() {
    remap "$@"
    add_lun
}

# The other disk differs only in its size.
unmapped() {
    split_target
    start_load --quiesce 0.2 --check 0.03
    unseen unmap
    await 'path 2: .* -> failed'
    truncate -s 32M "$work/lun2"
    map lun2
    await 'path 2: .*(another name or size|-> ageing)'
    sleep 0.2
    expect_stray_blocks 0
    remap lun1
    await 'path 2: ageing -> good'
    expect_clean_end
    expect 'path 1: .* -> doubtful'
    expect 'warning: paths 1 and 2 name different targets'
}

# Commands that were sent behind the unit attention reach the other disk, and must be done again.
remapped() {
    split_target
    start_load --quiesce 0.2 --check 1000 --depth 16
    unseen remap_with_attention lun2 other
    await 'path 2: .*another name or size|WRONG'
    expect_stray_blocks 15
    expect_clean_end
}

# With one command at a time, none is ever behind a unit attention. A probe is a command too, so
# neither a good path nor a silent one may get any.
remapped_on_all_paths() {
    start_load --quiesce 0.2 --check 0.5 --depth 1 \
        --settings health.restore=failed,health.throttle=forever
    unseen remap_with_attention lun2 other
    await 'another name or size|WRONG' 2
    expect_stray_blocks 0
    remap lun1
    expect_clean_end
}

# No reply tells of this remap, so writes go astray until the next check.
remapped_silently() {
    split_target
    start_load --quiesce 0.2 --check 0.1
    unseen remap lun2 other
    await 'path 2: .*another name or size'
    end_load
}

# tgt raises no unit attention for this. Only a probe's NOT READY, while offline, tells of it.
swapped_while_offline() {
    split_target
    start_load --quiesce 0.2 --check 0.1
    admin --op update --mode logicalunit --tid 1 --lun 1 --params online=0
    await 'path 2: .* -> doubtful'
    sleep 0.1
    admin --op update --mode logicalunit --tid 1 --lun 1 \
        --params "scsi_id=other,path=$work/lun2,online=1"
    await 'path 2: .*another name or size|WRONG'
    expect_stray_blocks 0
    expect_clean_end
}

# A dropped session would hold its writes for longer than the test may run.
lun_added() {
    start_load --quiesce 1000 --check 1000
    add_lun
    await 'doubtful -> good'
    expect_clean_end
    refute 'lost|failed|ageing|warning'
}

# The target holds 4 of the 32 commands that the window allows.
queue_full() {
    wire 2 4
    run 0 --write --size 2 --seconds 0.5 --depth 32 --settings window.mode=fixed,window.depth=32 \
        "$(url 2)"
    expect '^[1-9][0-9]* writes, [0-9]* reads, [1-9][0-9]* verified, 0 wrong, 0 errors$'
    refute 'lost| -> '
    # The first window's excess is rejected before any reply can lower the ceiling.
    awk '$1 == 1 && $2 == "good" { ok = !$4 && $6 > 0 && $6 <= 2 * 28 + $3 / 10 } END { exit !ok }' \
        "$log" || fail 'expected a few rejections, and no path error'
    cat "$log"
}

out_of_range() {
    run 0 --read 32767 "$(url 1)" "$(url 2)"
    run 1 --read 32768 "$(url 1)" "$(url 2)"
    expect '^block 32768: device error, status 0x02052100 .*LBA_OUT_OF_RANGE.*, attempts 1$'
    expect '^ +[12]  good +0 +0 +0 ' 2
    refute ' -> '
}

wrong_bytes_are_noticed() {
    start_load
    until logged 'WRONG DATA'; do
        dd if=/dev/zero of="$work/lun1" bs=1M count=2 conv=notrunc 2>/dev/null
        sleep 0.05
    done
    end_load
    [ $status = 1 ] || fail "exit status $status"
}

guards() {
    run 0 --seconds 0.1 "$(url 1)" "$(url 2)"
    expect '^0 writes, [1-9]'
    run 1 --write "$(url 1)" "$(url 2 2)"
    expect 'paths [12] and [12] lead to different logical units'
    for lun in 1 2; do
        cmp -n 16777216 "$work/lun$lun" /dev/zero || fail "LUN $lun was written to"
    done
    run 1 "$(url 1 7)"
    expect 'LUN 7 failed with status 0x02052500'
    run 2 "$(url 1)" 'not a URL'
    expect 'path 2 is not of the form'
    run 2 --depth 0 "$(url 1)"
    expect '--depth takes a whole number'
    run 2 --settings timeout=forever "$(url 1)"
    expect 'timeout: must be from'
    run 0 --seconds 0.1 --depth 4 --settings max_requests=5,stream.max_iops=10 "$(url 1)"
    expect '^0 writes, [1-9][0-9]? reads'
    run 1 --read 0 --settings path.traffic.ops=write,routing.no_path_wait=0s "$(url 1)"
    expect '^block 0: no path'
    wire 2 cut
    run 1 "$(url 2)"
    expect 'no path works'
    run 0 --write --seconds 0.1 "$(url 1)" "$(url 2)"
    admin --op update --mode logicalunit --tid 1 --lun 1 --params readonly=1
    run 1 --write "$(url 1)"
    expect 'ERROR at byte [0-9]+: device error, status 0x020727'
}

passwords() {
    admin --op new --mode account --user tester --password twelve-letters
    admin --op bind --mode account --tid 1 --user tester
    run 0 --read 0 "$(url 1 | sed 's|//|//tester%twelve-letters@|')"
    run 1 --read 0 "$(url 1 | sed 's|//|//tester%twelve-digits@|')"
    expect 'path 1: cannot use .*Authentication failure'
    refute twelve
}

"$3"
