# shellcheck shell=sh
# The start of a test of qdepth-run, whose arguments are LAUNCHER SHIM SUBJECT. It moves to a new
# folder, which also has the shared state.
set -eu

launcher=$(realpath "$1")
# shellcheck disable=SC2034 # Not every test needs it.
shim=$(realpath "$2")
subject=$(realpath "$3")
work=$(mktemp -d "$PWD/run-test.XXXXXX")
trap 'rm -rf "$work"' EXIT
trap 'exit 1' INT TERM
cd "$work"
export QDEPTH_RUN_DIR="$work/state" LC_ALL=C
# shellcheck disable=SC3045 # dash has it.
ulimit -c 0

"$subject" nothing || { echo 'skipped: this file system has no O_DIRECT'; exit 77; }

fail() {
    cat output errors
    echo "FAILED: qdepth-run $command: $*"
    exit 1
}

# run STATUS ARGUMENT...
run() {
    expected=$1
    shift
    command=$*
    status=0
    (exec timeout -s KILL 60 "$launcher" "$@" >output 2>errors) || status=$?
    [ $status = "$expected" ] || fail "exit status $status, not $expected"
}

# play SCENE OPTION...
play() {
    scene=$1
    shift
    run 0 "$@" -- "$subject" "$scene"
}

says() {
    grep -qE -- "$1" errors || fail "expected '$1'"
}

says_only() {
    says "$1"
    [ "$(wc -l <errors)" = 1 ] || fail 'expected one line'
}

says_nothing() {
    [ ! -s errors ] || fail 'expected no message'
}
