#!/bin/sh
# The launcher, its messages and the shared state, with the system's own programs.
# Meson gives the folders of an installation in BINDIR and SHIMDIR.
static=${4:+$(realpath "$4")}
# shellcheck source=tests/adapters/run/common.sh
. "$(dirname "$0")/common.sh"

# refuses MESSAGE OPTION...
refuses() {
    message=$1
    shift
    run 125 "$@" -- touch ran
    says_only "$message"
    [ ! -e ran ] || fail 'the program ran'
}

bad_options() {
    run 125 --urgent
    says_only 'name a program'
    refuses '--fast: no such option' --fast
    refuses '--settings: needs a value' --settings
    refuses 'timeout=30: has no unit' --settings timeout=30
    refuses 'stream.device: ' --settings stream.device=1
    refuses 'stream.cap: ' --settings stream.cap=1
    refuses 'window.depth.*only stream settings' --threads a --settings window.depth=4
    refuses 'two urgencies' --urgent --background
    refuses 'not empty' --threads=
    refuses 'at most 15 bytes' --threads 0123456789abcdef
    # shellcheck disable=SC2046 # A list of words.
    refuses 'at most 8 times' $(seq -f --threads=%g 9)
}

# shellcheck disable=SC2016 # The inner shell expands these.
becomes_the_program() {
    run 42 sh -c 'exit 42'
    run 143 -- sh -c 'kill $$'
    run 127 -- ./missing
    says_only 'cannot run ./missing: No such file'
    run 126 -- "$work"
    "$launcher" -- sh -c 'echo $$' >output 2>errors &
    wait $!
    [ "$(cat output)" = $! ] || fail 'the program has another process id'
    ls /proc/self/fd >plain
    "$launcher" -- ls /proc/self/fd >output 2>errors
    cmp plain output || fail 'the program has other descriptors'
    LD_PRELOAD=libm.so.6 run 0 -- "$launcher" -- sh -c 'echo $LD_PRELOAD'
    [ "$(cat output)" = "$shim:libm.so.6" ] || fail 'LD_PRELOAD is wrong'
    run 0 true
    [ -z "$(ls state)" ] || fail 'a tally is left'
}

copies_data() {
    head -c 1048576 /dev/urandom >original
    run 0 --report -- dd if=original of=copy bs=64k iflag=direct oflag=direct conv=fsync status=none
    says_only 'calls=34 bytes=2097152 '
    cmp original copy
}

warns_with_the_reason() {
    run 0 -- sh -c 'cat original >copy; cat original >copy'
    says_only 'nothing was controlled: .*buffered'
    play only_syncs
    says_only 'nothing was controlled: .*io_uring'
    play one_read --threads 'sub*' --threads typo
    says_only 'typo: matched no thread'
    play reads_until_told --settings stream.latency_target=1ns
    says_only 'the latency target is missed'
    play closes_stderr_at_exit
    says_only 'nothing was controlled'
    run 0 -- sh -c "'$launcher' -- '$subject' one_read; true"
    says_nothing
    if [ -n "$static" ]; then
        PATH=${static%/*}:$PATH run 0 -- "${static##*/}"
        says_only 'is statically linked'
    fi
}

messages_do_no_harm() {
    play reuses_stderr --report
    [ ! -s data ] || fail "the report went into the program's file"
    mkfifo input pipe
    "$launcher" -- "$subject" breaks_stderr <input 2>pipe &
    : >input 3<pipe
    wait $! || fail 'a message to a broken pipe changed the exit status'
}

# unusable MESSAGE: then starts afresh.
unusable() {
    play forks_and_execs
    says_only "$1; running unthrottled"
    rm -rf state elsewhere
    play one_read
    says_nothing
}

checks_the_folder() {
    [ "$(stat -c %a state state/disk-* | xargs)" = '700 600' ] || fail 'the state is not private'
    chmod g+x state
    unusable 'state: other users have access to it'
    mv state elsewhere && ln -s elsewhere state
    QDEPTH_RUN_DIR=$work/state/ play one_read
    says_only 'state: it is a symbolic link'
    unusable 'state: it is a symbolic link'
    if chown 65534 state 2>/dev/null && [ "$(id -u)" != 65534 ]; then
        unusable 'state: it belongs to another user'
    fi
    QDEPTH_RUN_DIR=state play one_read
    says_only 'must be an absolute path'
}

checks_the_file() {
    file=$(echo state/disk-*)
    chmod o+r "$file"
    unusable 'disk-.*: other users have access to it'
    truncate -s 100 "$file"
    unusable 'it has the wrong size'
    ln "$file" elsewhere
    unusable 'not a regular file with one name'
    rm "$file" && mkfifo -m 600 "$file"
    unusable 'not a regular file with one name'
    rm "$file" && ln -s ../victim "$file"
    unusable 'it is a symbolic link'
    [ ! -e victim ] || fail 'the link was followed'
    tr '\0-\377' x <"$file" >elsewhere && cat elsewhere >"$file"
    unusable 'disk-.*: it is damaged.*'
    (ulimit -f 4 && run 0 -- true && says_only 'size of files is too low')
}

finds_the_shim() {
    mkdir -p "moved/$BINDIR" "moved/$SHIMDIR"
    cp "$launcher" "moved/$BINDIR"
    cp "$shim" "moved/$SHIMDIR"
    launcher=$work/moved/$BINDIR/qdepth-run
    run 0 -- printenv LD_PRELOAD
    grep -q "/moved/$SHIMDIR/" output || fail 'the installed shim is not found'
    mv moved 'a b'
    launcher="$work/a b/$BINDIR/qdepth-run"
    play one_read
    says_only 'has a space or a colon; running unthrottled'
}

bad_options
becomes_the_program
copies_data
warns_with_the_reason
messages_do_no_harm
checks_the_folder
checks_the_file
case $BINDIR:$SHIMDIR in
/* | *:/*) ;;
*) finds_the_shim ;;
esac
