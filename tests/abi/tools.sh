#!/bin/sh
# tools.sh PROGRAM [RELAY]: checks the program's part of tools.txt. With RELAY, against tgt.
set -eu

here=$(cd "$(dirname "$0")" && pwd)
program=$(realpath "$1")
if [ $# = 2 ]; then
    relay=$2
    # shellcheck source=tests/hosts/tgt.sh
    . "$here/../hosts/tgt.sh"
else
    work=$(mktemp -d)
    trap 'rm -rf "$work"' EXIT
fi
cd "$work"
printf '0,0,4096,r,0.00\n0,8,4096,w,0.01\n' >trace.spc
printf 'iodepth,iops\n1,1000\n8,4000\n' >curve.csv
: >output

fail() {
    cat output
    echo "FAILED: ${program##*/} ${arguments:-}: $*"
    exit 1
}

run() {
    arguments=${1#* }
    status=0
    eval "\"\$program\" $arguments" >output 2>&1 </dev/null || status=$?
    [ $status = "${1%% *}" ] || fail "exit status $status, not ${1%% *}"
}

expect() {
    grep -qE -- "$1" output || fail "expected '$1'"
}

expect_each() {
    for word in ${1#* <- }; do
        expect "${1%%@*}$word$(printf %s "${1% <- *}" | cut -d@ -f2)"
    done
}

sed -n "/^\[${program##*/}\]/,/^\[/{/^[[#]/!p}" "$here/tools.txt" >pinned
[ -s pinned ] || fail 'nothing is pinned'
while read -r line; do
    case $line in
    '') ;;
    '$ '*) run "${line#??}" ;;
    *' <- '*) expect_each "$line" ;;
    *) expect "$line" ;;
    esac
done <pinned
