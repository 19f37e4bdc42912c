# shellcheck shell=sh
# Source this file for a private tgt with two portals, each behind a relay that can fail.
# It needs $relay. It makes $work, and removes that and its servers at exit.

PATH=$PATH:/usr/sbin:/sbin
target=iqn.2000-01.invalid.qdepth:disk
target2=$target
work=$(mktemp -d)
children=
tgtd=
server=1
# With the control socket in our own folder, no other tgtd can be reached by mistake.
export TGT_IPC_SOCKET="$work/control"

clean_up() {
    # shellcheck disable=SC2086 # a list of process ids
    kill -KILL $children $tgtd 2>/dev/null || true
    wait 2>/dev/null
    rm -rf "$work"
}
trap clean_up EXIT
trap 'exit 1' HUP INT TERM

skip() {
    echo "Skipped: $*"
    exit 77
}

# Runs a command until it succeeds, for about half a minute at most.
eventually() {
    tries=600
    until "$@"; do
        tries=$((tries - 1))
        [ $tries -gt 0 ] || return 1
        sleep 0.05
    done
}

# To the newest tgtd.
admin() {
    tgtadm -C $server --lld iscsi "$@"
}

has_portal() {
    admin --op show --mode portal 2>/dev/null | grep -q "127.0.0.1:$1,"
}

tgtd_has_settled() {
    has_portal "$1" || ! kill -0 "$tgtd" 2>/dev/null
}

# serve TARGET PORT [PORT]
# LUNs 1 and 2 are different disks of one size. The target admits logins only once it has both.
serve() {
    tgtd -f -C $server --iscsi "portal=127.0.0.1:$2" >"$work/tgtd.log" 2>&1 &
    tgtd=$!
    eventually tgtd_has_settled "$2" || true
    has_portal "$2" || skip "tgtd does not start here: $(cat "$work/tgtd.log")"
    [ $# = 2 ] || admin --op new --mode portal --param "portal=127.0.0.1:$3"
    admin --op new --mode target --tid 1 --targetname "$1"
    for lun in 1 2; do
        truncate -s 16M "$work/lun$lun"
        admin --op new --mode logicalunit --tid 1 --lun $lun --backing-store "$work/lun$lun"
    done
    admin --op bind --mode target --tid 1 --initiator-address 127.0.0.1
}

start_tgtd() {
    serve $target "$port1" "$port2"
}

# Gives path 2 a tgtd of its own, with another target name but the same disks and designators.
split_target() {
    admin --op delete --mode portal --param "portal=127.0.0.1:$port2"
    children="$children $tgtd"
    server=2
    target2=$target-2
    serve $target2 "$port2"
}

# tgt refuses while the unit has a command.
unmap() {
    eventually admin --op delete --mode logicalunit --tid 1 --lun 1 2>/dev/null
}

# map FILE [SCSI_ID]. Without an id, tgt gives LUN 1 the same designators whatever its disk.
map() {
    admin --op new --mode logicalunit --tid 1 --lun 1 --backing-store "$work/$1"
    [ $# = 1 ] || admin --op update --mode logicalunit --tid 1 --lun 1 --params "scsi_id=$2"
}

kill_tgtd() {
    kill -KILL "$tgtd"
    wait "$tgtd" 2>/dev/null || true
    tgtd=
}

# wire PATH up|cut|silent|lose|abort|DEPTH
wire() {
    printf %.1s "$2" 1<>"$work/mode$1"
}

start_relay() {
    wire "$1" up
    "${relay:?}" "$2" "$work/mode$1" >"$work/port$1" &
    children="$children $!"
    eventually test -s "$work/port$1"
}

# url PATH [LUN]
url() {
    name=$target
    [ "$1" = 1 ] || name=$target2
    echo "iscsi://127.0.0.1:$(cat "$work/port$1")/$name/${2:-1}"
}

command -v tgtd >/dev/null || skip 'tgt is not installed'
port1=$("$relay") || skip 'there is no loopback network'
port2=$port1
while [ "$port2" = "$port1" ]; do
    port2=$("$relay")
done
start_tgtd
start_relay 1 "$port1"
start_relay 2 "$port2"
