#!/bin/sh
# A light reader beside a heavy writer, in alternating rounds. It needs 1.5 GiB in the folder.
# SIZE (of a write) and TARGET may be set to suit the disk.
# Usage: fio.sh LAUNCHER FOLDER [ROUNDS [SECONDS]]
# shellcheck source=bench/adapters/run/common.sh
. "$(dirname "$0")/common.sh"
need fio ionice
rounds=${3:-5} seconds=${4:-4}
count ROUNDS "$rounds"
count SECONDS "$seconds"

# Each of these runs fio after the words that it is given.
writer() {
    "$@" --name=writer --filename=written --rw=randwrite --bs="${SIZE:-512k}" --direct=1 \
        --time_based --runtime="$seconds" --group_reporting --minimal >writer.out 2>>log
}

reader() {
    "$@" --name=reader --filename=read --rw=randread --bs=4k --direct=1 --time_based \
        --runtime="$seconds" --rate_iops=500 --rate_process=poisson --minimal >reader.out 2>>log
}

plain() {
    writer fio --thread --numjobs="$1" &
    reader fio
}

with_ionice() {
    writer ionice -c 3 fio --thread --numjobs=32 &
    reader ionice -c 2 -n 0 fio
}

# ours WRITER_URGENCY WRITER_OPTION READER_SETTINGS
ours() {
    forget
    writer "$launcher" --settings "stream.urgency=$1" -- fio --numjobs=32 "$2" &
    reader "$launcher" --urgent --settings "$3" -- fio
}

# measure NAME COMMAND...: the fields are those of fio's terse output.
measure() {
    name=$1
    shift
    if ! "$@" || ! wait $! || grep -qv 'target is missed' log; then
        fail "$name"
    fi
    echo "$name,$(cut -d ';' -f 48 writer.out),$(cut -d ';' -f 24,30 reader.out |
        sed 's/[0-9.]*%=//g; s/;/,/')"
}

for file in written:1G read:512M; do
    fio --name=fill --filename="${file%:*}" --size="${file#*:}" --rw=write --bs=1M --direct=1 \
        >/dev/null 2>>log || fail 'cannot fill the files'
done
for round in $(seq "$rounds"); do
    echo "round $round of $rounds" >&2
    measure 'plain' plain 32
    measure 'ionice' with_ionice
    for threads in 1 2 4 8; do
        measure "by hand: $threads" plain $threads
    done
    measure 'qdepth-run' ours low --thread=1 ''
    measure 'qdepth-run: whole' ours normal --thread=1 ''
    measure 'qdepth-run: processes' ours low --thread=0 ''
    measure 'qdepth-run: target' ours low --thread=1 "stream.latency_target=${TARGET:-2ms}"
done >rows

printf '%-24s %22s %12s %24s\n' 'median (least-greatest)' 'writes, MiB/s' 'read p50, ms' 'read p99, ms'
summarise <rows | awk -F, '{
    printf "%-24s %22s %12.2f %24s\n", $1, sprintf("%d (%d-%d)", $2 / 1024, $3 / 1024, $4 / 1024),
        $5 / 1000, sprintf("%.2f (%.2f-%.2f)", $8 / 1000, $9 / 1000, $10 / 1000) }'
