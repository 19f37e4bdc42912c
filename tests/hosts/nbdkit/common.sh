# shellcheck shell=sh
# Source this file to run unmodified NBD clients through the plugin, which is named by $1.
# It moves to a scratch folder with a file `disk`, and removes that and its servers at exit.

for tool in nbdkit nbdcopy nbdinfo fio; do
    command -v "$tool" >/dev/null || { echo "skipped: $tool is not installed"; exit 77; }
done
fio --enghelp | grep -qw nbd || { echo "skipped: fio lacks the nbd engine"; exit 77; }

plugin=$(realpath "$1")
work=$(mktemp -d)
cd "$work" || exit

clean_up() {
    status=$?
    for name in *.job; do
        [ ! -e "$name" ] || end "${name%.job}"
    done
    [ "$status" = 0 ] || tail -n 40 ./*.err
    rm -rf "$work"
}
trap clean_up EXIT
trap 'exit 1' INT TERM

fail() {
    echo "FAILED: $*"
    exit 1
}

uri() {
    echo "nbd+unix:///?socket=$work/$1.sock"
}

# await COMMAND...: until it succeeds, for half a minute.
await() {
    tries=600
    until "$@" 2>/dev/null; do
        tries=$((tries - 1))
        [ "$tries" -gt 0 ] || fail "this never held: $*"
        sleep 0.05
    done
}

signal() {
    kill -s "$1" "$(cat "$2.job")"
}

end() {
    signal KILL "$1" 2>/dev/null || true
    wait "$(cat "$1.job")" 2>/dev/null || true
    rm -f "$1.job" "$1.pid" "$1.sock"
}

# launch NAME ARGUMENT...: an nbdkit that listens on NAME.sock.
launch() {
    name=$1
    shift
    nbdkit --exit-with-parent -U "$name.sock" -P "$name.pid" "$@" 2>>"$name.err" &
    echo $! >"$name.job"
    await test -s "$name.pid"
}

# server NAME ARGUMENT...: serves the disk, and lists the commands that it gets in NAME.log.
server() {
    name=$1
    shift
    launch "$name" --filter=log file disk logfile="$name.log" "$@"
}

front() {
    launch front "$plugin" path="$(uri a)" path="$(uri b)" "$@"
}

# count NAME PATTERN: the commands in a server's log that match.
count() {
    grep -c " $2" "$1.log" || true
}

got() {
    [ "$(count "$1" "$2")" -gt 0 ]
}

logged() {
    grep -q "$1" front.err
}

io() {
    fio --thread --name=job --ioengine=nbd --uri="$(uri front)" --size=8M --iodepth=16 "$@" >>fio.err 2>&1
}

# Starts a load that reads back what it writes, and returns once both servers carry some.
start_load() {
    (
        until [ -e enough ] || [ ! -e front.job ]; do
            io --rw=randwrite --bsrange=4k-64k --verify=crc32c --verify_fatal=1 \
                --verify_state_save=0 --randrepeat=0 --fsync=64
        done
    ) &
    load=$!
    await got a Write
    await got b Write
}

# The plugin must also shut down cleanly.
finish() {
    touch enough
    [ -z "${load:-}" ] || wait "$load" || fail "fio saw an error or a wrong byte"
    signal TERM front
    wait "$(cat front.job)" || fail "nbdkit did not exit cleanly"
    rm front.job
}

# refused MESSAGE ARGUMENT...
refused() {
    message=$1
    shift
    if nbdkit -U - "$plugin" "$@" --run true 2>front.err; then
        fail "it started with: $*"
    fi
    logged "$message" || fail "no word of '$message'"
}

flush() {
    head -c 4096 /dev/urandom >block
    nbdcopy -C 1 --flush block "$(uri front)" 2>>nbdcopy.err
}

# Writes with no flush, until both servers have some.
dirty_both() {
    io --rw=randwrite --io_size=1M && got a Write && got b Write
}

truncate -s 8M disk
