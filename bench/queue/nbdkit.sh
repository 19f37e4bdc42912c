#!/bin/sh
# Random I/O on a scratch file: straight to a server, through nbdkit's own nbd plugin, and through
# ours. The routes take turns, and each figure is the median of the rounds.
# Usage: nbdkit.sh PLUGIN [ROUNDS [TIME [LOAD...]]], where a load is PATTERN:SIZE:DEPTH.
set -eu

for tool in nbdkit fio; do
    command -v "$tool" >/dev/null || { echo "skipped: $tool is not installed"; exit 77; }
done

plugin=$(realpath "$1")
rounds=${2:-3}
time=${3:-500ms}
shift $(($# < 3 ? $# : 3))
[ $# -gt 0 ] || set -- randread:4k:1 randread:4k:16 randwrite:4k:16 randread:256k:16 \
    randwrite:256k:16
routes='direct nbd one-path two-paths writethrough'

work=$(mktemp -d)
servers=
# shellcheck disable=SC2086 # A list of process ids.
trap 'kill $servers; wait; rm -rf "$work"' EXIT
trap 'exit 1' INT TERM
cd "$work"

# serve ROUTE ARGUMENT...
serve() {
    name=$1
    shift
    nbdkit --exit-with-parent -U "$name.sock" -P "$name.pid" "$@" 2>>log &
    servers="$servers $!"
    until [ -s "$name.pid" ]; do
        kill -0 $! 2>/dev/null || { cat log; exit 1; }
        sleep 0.05
    done
}

# cpu_ticks ROUTE: what the nbdkit that clients connect to has used so far.
cpu_ticks() {
    awk '{ print $14 + $15 }' "/proc/$(cat "$1.pid")/stat"
}

# measure ROUTE LOAD: prints requests a second, and microseconds of CPU for each.
measure() {
    before=$(cpu_ticks "$1")
    # shellcheck disable=SC2046 # A list of options.
    fio --name=job --ioengine=nbd --uri="nbd+unix:///?socket=$1.sock" --size=64M --time_based \
        --runtime="$time" --minimal \
        $(echo "$2" | awk -F : '{ print "--rw=" $1, "--bs=" $2, "--iodepth=" $3 }') >terse
    awk -F ';' -v ticks=$(($(cpu_ticks "$1") - before)) -v hertz="$(getconf CLK_TCK)" '
        NF > 50 { print $8 + $49, ticks / hertz * 1e9 / ($8 * $9 + $49 * $50) }' terse
}

# median: of the numbers on standard input.
median() {
    sort -n | awk '{ sorted[NR] = $1 } END { print sorted[int((NR + 1) / 2)] }'
}

# report ROUTE: its share is taken round by round, since the machine's speed drifts.
report() {
    printf '  %-12s %10s %9.0f%% %12.1f\n' "$1" "$(cut -d ' ' -f 1 "$1.rounds" | median)" \
        "$(paste "$1.rounds" nbd.rounds | awk '{ print 100 * $1 / $3 }' | median)" \
        "$(cut -d ' ' -f 2 "$1.rounds" | median)"
}

head -c 64M /dev/urandom >disk
uri='nbd+unix:///?socket=direct.sock'
serve direct file disk
serve nbd nbd socket="$work/direct.sock"
# As in the nbd plugin, cache=shared passes writes on as they come.
serve one-path "$plugin" path="$uri" cache=shared
serve two-paths "$plugin" path="$uri" path="$uri" cache=shared
serve writethrough "$plugin" path="$uri" path="$uri"

for load; do
    rm -f ./*.rounds
    for _ in $(seq "$rounds"); do
        for route in $routes; do
            measure "$route" "$load" >>"$route.rounds"
        done
    done
    printf '%-18s %6s %10s %12s\n' "$load" IOPS 'of nbd' 'CPU, us each'
    for route in $routes; do
        report "$route"
    done
done
