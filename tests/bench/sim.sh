#!/bin/sh
# Runs qdepth-sim as a user would. Usage: sim.sh PROGRAM PART
set -eu

sim=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
manual=$(cd "$(dirname "$0")/../../bench/sim" && pwd)/qdepth-sim.1
data=${QDEPTH_DATA:+$(cd "$QDEPTH_DATA" && pwd)}
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

die() {
    echo "FAILED: $*" >&2
    cat out err >&2
    exit 1
}

run() {
    "$sim" "$@" >out 2>err || die "qdepth-sim $*"
}

has() {
    grep -qF -- "$2" "$1" || die "no '$2' in $1"
}

# refuses STATUS MESSAGE ARGUMENT...
refuses() {
    wanted=$1 message=$2 status=0
    shift 2
    "$sim" "$@" >out 2>err || status=$?
    [ "$status" -eq "$wanted" ] || die "qdepth-sim $* gave status $status"
    [ ! -s out ] || die "qdepth-sim $* printed results"
    has err "$message"
}

# within POLICY KEY LEAST MOST, after a run with --json
within() {
    value=$(sed -n "/\"policy\": \"$1\"/s/.*\"$2\": \([0-9.e+-]*\).*/\1/p" out)
    awk -v x="$value" -v least="$3" -v most="$4" \
        'BEGIN { exit !(x != "" && x + 0 >= least && x + 0 <= most) }' ||
        die "$1 has $2 '$value', not $3 to $4"
}

options() {
    run --help
    has out --trace
    run --list
    has out parda-array
    refuses 2 'unknown option --sped' --sped 2
    refuses 2 'with its unit' --goal 5
    refuses 2 'needs a value' --trace --json
    refuses 2 'not a whole number' --hosts 1.5
    refuses 2 'no device is named "floppy"' --device floppy
    refuses 2 'no scenario is named' trace.csv
    refuses 2 'no policy is named "fixed-0"' --policy qdepth,fixed-0
    refuses 2 'needs --goal' --policy qdepth-goal
    refuses 2 'needs --settings' --policy qdepth-settings
    refuses 2 'no effect' --settings retry=1s --policy qdepth
    refuses 2 '--settings: timeout=30: has no unit' --settings timeout=30
    refuses 2 'would never end' --trace x --settings path.traffic.ops=read,routing.no_path_wait=forever
    refuses 2 'only device 0' --settings stream.device=1
    run bulk --duration 200ms --json --settings stream.max_iops=1000
    within qdepth-settings iops 950 1050
    within qdepth iops 2000 1e9
    run bulk --duration 200ms --json --settings path.traffic.normal.spacing=2ms --policy qdepth-settings
    within qdepth-settings iops 450 550
    refuses 2 'not both' mixed --trace x
    refuses 2 'cannot both be printed' --json --csv
    refuses 2 'need --background' --trace x --max-requests 10
    refuses 2 'the same input' --trace - --curve -
    refuses 1 'missing: cannot be opened' --trace missing
    refuses 2 '--columns: "when=1" is not for time' --trace x --columns when=1
    refuses 2 '--columns: "time" is not KEY=VALUE' --trace x --columns time
    refuses 2 '--units: "time=ticks" is not s, ms' --trace x --units time=ticks
    refuses 2 '--ops: "write=0" repeats a value' --trace x --ops read=0,write=0
    refuses 2 'need --trace' --units time=us
    refuses 2 'need --curve' --trace x --columns depth=1
    refuses 2 'not follow or overlay' --trace x --joined yes
    refuses 2 'give all four' --read-iops 90k
    refuses 2 'such as 500MB/s' --read-bandwidth 500
    refuses 2 'in one way' --device nvme --measure .
}

traces() {
    printf '0,8,512,r,0\n0,16,4096,w,0.5\n0,8,512,r,36000\n' >idle.spc
    run --trace idle.spc --json
    has out '"reads": 2, "writes": 1'
    within qdepth completed 3 3
    mv out clean
    { printf '\357\273\277A title\r\n' && sort -r idle.spc | tr ,rw ';RW'; } | run --trace - --json
    cmp out clean || die "a resaved trace gave another result"
    run --trace idle.spc --speed 1000 --json
    within qdepth measured_s 36 36.1
    run --trace idle.spc --background 8 --json
    within qdepth measured_s 1.5 1.6
    has err 'Silences were cut'
    run --trace idle.spc --background 8 --max-requests 100 --json
    has out '"replayed": 2'
    has err 'Only the first 2 of 3'
    echo '0,8,many,r,2' >>idle.spc
    refuses 1 'idle.spc:4: the size "many"' --trace idle.spc --json

    # More at once than a host holds: the last of them waits for all the others.
    printf 'depth,iops\n1,1000\n2,1000\n' >flat.csv
    awk 'BEGIN { for (i = 0; i < 10000; i++) print "0," i ",512,r,0" }' >flood.spc
    run --trace flood.spc --curve flat.csv --json --policy qdepth,fixed-4
    for policy in qdepth fixed-4; do
        within $policy completed 10000 10000
        within $policy latency_p99_ms 9600 10200
    done
    printf '0,0,4294967296,r,0\n0,0,4294967296,w,3e8\n' >huge.spc
    run --trace huge.spc --speed 0.1 --json
    run --trace huge.spc --device nvme --background 64 --max-requests 1000 --json
    within qdepth failed 0 0
}

replays() {
    printf 'when,op,lba,size\n0,W,8,4096\n10,flush,0,0\n20,trim,8,8589934592\n30,R,8,4096\n' >t.csv
    refuses 1 'say which with --columns time=' --trace t.csv
    set -- --trace t.csv --columns time=when --units time=ms --policy fixed-4
    run "$@"
    has out 'time in ms (column 1), op (column 2), offset in sectors (column 3)'
    has out 'a flush takes as long as a small read'
    grep -q '^no-limit  *none' out || die "there is no row without a limit"
    run "$@" --csv
    has err 'time in ms'
    run "$@" --device flash --discard-time 15ms --json
    has out '"flushes": 1, "discards": 1'
    has out '"time_unit": "ms"'
    within no-limit completed 4 4
    within fixed-4 flush_discard_p99_ms 14.8 15.2
    within fixed-4 latency_p99_ms 0.03 0.2

    # A burst that a limit holds back, on a device that could take it all at once.
    awk 'BEGIN { for (i = 0; i < 64; i++) print "0," i ",4096,r,0.5" }' >burst.spc
    run --trace burst.spc --device nvme --policy fixed-4 --json
    within no-limit latency_p99_ms 0.1 0.3
    within fixed-4 latency_p99_ms 1 2

    awk 'BEGIN { for (i = 0; i < 200; i++) print "0," i ",4096,r," i / 10 }' >slow.spc
    run --trace slow.spc --duration 4.85s --policy fixed-4
    has out 'these figures cover the first 49 of 200 requests (24.5%)'
    run --trace slow.spc --background 8 --max-requests 5000 --policy fixed-8 --json
    has out '"replayed": 13, "idle_cut_s": 0, "coverage": 0.065'
}

# packed TOOL LIBRARY
packed() {
    command -v "$1" >/dev/null || return 0
    { head -n 2000 plain | "$1" && tail -n +2001 plain | "$1"; } >whole
    case $DECODERS in
    *"$2=0"*)
        refuses 1 "pipe \`$1 -dc FILE\` in" --trace whole
        return
        ;;
    esac
    run --trace - --policy fixed-4 --json <whole
    cmp out expected || die "$1 gave another result"
    head -c $(($(wc -c <whole) - 3)) whole >short
    refuses 1 "the $1 data is cut off" --trace short --policy fixed-4
    { head -c $(($(wc -c <whole) - 8)) whole && printf 12345678; } >damaged
    refuses 1 "the $1 data is damaged" --trace damaged --policy fixed-4
    tar -cf - plain | "$1" >archive
    refuses 1 'tar -xOf FILE' --trace archive
    printf 'depth,iops\n1,1000\n8,4000\n' | "$1" >curve
    run --curve curve --duration 10ms --policy fixed-4
}

# Enough to fill several batches and buffers.
long_trace() {
    awk 'BEGIN { for (i = 0; i < 20000; i++)
        print "0," (i * i * 7919) % 99999989 ",4096," (i % 3 ? "r," : "w,") i / 8000 }'
}

compressed() {
    long_trace >plain
    run --trace plain --policy fixed-4 --json
    mv out expected
    packed gzip ZLIB
    packed xz LIBLZMA
    packed zstd LIBZSTD
}

devices() {
    run bulk --read-iops 90k --write-iops 30k --read-bandwidth 550MB/s --write-bandwidth 0.5GB/s \
        --background-size 4k --duration 100ms --policy fixed-64,fixed-1 --json
    has out '"fit": {"measured": false, "read_iops": 90000'
    within fixed-64 iops 88000 92000
    within fixed-1 device_latency_ms 0.095 0.105
    printf 'iodepth,numjobs,iops\n1,4,4000\n2,4,8000\n4,4,8000\n' >jobs.csv
    run bulk --curve jobs.csv --duration 1s --policy best-fixed
    has out 'depth in column 1 times jobs in column 2'
    has out 'best-fixed (8)'
}

# The figures depend on the machine, so only their presence is checked.
measure() {
    mkdir folder
    echo precious >folder/file
    refuses 1 'is not a folder' --measure folder/file
    refuses 1 'missing: No such file' --measure missing
    refuses 1 'the file is empty' --measure missing --trace - </dev/null
    if ! "$sim" --measure folder --measure-size 1M --measure-time 30ms --duration 1ms \
        --policy fixed-4 >out 2>err; then
        grep -E 'in memory|no direct I/O' err || die "the measurement failed"
        exit 77
    fi
    has out 'disk IOPS  model IOPS   error'
    has out 'not fitted'
    [ "$(ls -A folder) $(cat folder/file)" = 'file precious' ] || die "the folder was changed"
    # shellcheck disable=SC2046 # a list of words
    run $(sed -n 's/^    \(--read-[^\\]*\).*/\1/p' out) --duration 1ms --policy fixed-4
}

threads() {
    long_trace >long.spc
    for load in '--trace long.spc' '--trace long.spc --background 16 --max-requests 20000' \
        'shared --duration 100ms'; do
        # shellcheck disable=SC2086 # a list of words
        set -- $load --policy qdepth,fixed-8,vegas,aimd --json
        run "$@" --threads 1
        mv out alone
        run "$@" --threads 4
        cmp out alone || die "threads changed the results of $load"
    done
}

terminal() {
    echo '0,8,512,r,0' >one.spc
    run --trace one.spc
    [ ! -s err ] || die "progress went to a file"
    script -qec true /dev/null >/dev/null 2>&1 </dev/null || exit 77
    SIM=$sim script -qec "\"\$SIM\" --trace one.spc >out" /dev/null >err </dev/null
    has err 'Replaying, at request 1: 100%'
    ! grep -q Replaying out || die "progress went among the results"
}

manual() {
    sed 's/Fl \\-/--/g' "$manual" >page
    run --help
    sed -n 's/^  \(--[a-z-]*\).*/\1/p' out >words
    run --list
    tail -n 1 out | xargs -n 1 >>words
    while read -r word; do
        has page "$word"
    done <words
}

files() {
    set -- --duration 20ms --policy qdepth,vegas
    run "$@" --csv
    [ "$(wc -l <out)" -eq 401 ] || die "expected a header and 200 rows for each policy"
    mv out printed
    run "$@" --csv mixed
    cmp printed out || die "a scenario's name was taken for a file's"
    run "$@" --csv saved.csv
    cmp printed saved.csv || die "the saved series differs from the printed one"
    echo precious >saved.csv
    refuses 2 'give --force' "$@" --csv saved.csv
    refuses 2 'is an input' --trace saved.csv --csv ./saved.csv --force
    has saved.csv precious
    run "$@" --csv saved.csv --force
    has saved.csv time_s
}

plots() {
    run slowdown --duration 50ms --plot "it's.svg"
    has "it's.svg" 'Throughput (IOPS)'
    has "it's.svg" 'best-fixed ('
    refuses 2 'give --force' --plot "it's.svg"
    refuses 2 'must end in .svg or .png' --plot plot.bmp
    echo '0,8,512,r,0' | run --trace - --plot one.svg
    has one.svg '</svg>'
    echo '0,8,512,r,0' | run --trace - --policy no-limit --plot alone.svg
    if PATH=$scratch "$sim" --duration 1ms --plot "it's.svg" --force >out 2>err; then
        die "it drew without gnuplot"
    fi
    has err 'cannot run gnuplot'
    has "it's.svg" '</svg>'
}

scenarios() {
    for scenario in $("$sim" --list | sed -n '2,/^$/s/^  \([^ ]*\).*/\1/p'); do
        run "$scenario" --duration 200ms --json
        within qdepth failed 0 0
        within qdepth iops 1000 30000
    done
    printf 'device,iodepth,iops\na,1,1000\na,8,8000\nb,1,5\nb,2,9\n' >curves.csv
    refuses 1 'choose one with --device' --curve curves.csv
    run bulk --curve curves.csv --device a --duration 2s --policy best-fixed,fixed-4 --json
    within best-fixed limit 8 8
    within fixed-4 iops 3900 4100

    run parda --duration 60s --policy qdepth-goal,fixed-32 --json
    within fixed-32 iops 3100 3160
    within fixed-32 device_latency_ms 58 63
    within qdepth-goal iops 3100 3160
    within qdepth-goal device_latency_ms 25 30
    within qdepth-goal fairness 0.95 1
}

samples() {
    if [ -z "$data" ]; then
        echo "QDEPTH_DATA does not name a folder of real traces"
        exit 77
    fi
    while read -r file reads writes; do
        run --trace "$data/$file" --json
        has out "\"reads\": $reads, \"writes\": $writes,"
    done <<END
msr-hm0.csv 5820 1196
financial.spc 183 766
blkparse-nvme.txt 0 225
fio-v3-mmc.iolog 0 256
END
    run bulk --curve "$data/depth-curves.csv" --device KINGSTONDC500M/randread/4k \
        --duration 200ms --policy fixed-8 --json
    within fixed-8 iops 54000 57500
}

"$2"
