#!/bin/sh
# pin.sh [COMPILER...]: compares the headers and the version scripts with what is pinned here.
# pin.sh --update:      pins them as they are now. It needs clang, to see both word sizes.
#
# Nothing is run or linked, so a cross compiler serves as well as any.
set -eu

cd "$(dirname "$0")/../.."
export LC_ALL=C

# Between them these include every header.
headers() {
    "$@" -ffreestanding -Iinclude -include qdepth/threads.h -x c include/qdepth/uring.h
}

# Prints a line for each declaration, without comments: function, type, field or constant.
declarations() {
    headers "$@" -E -P | tr -s ' \n' ' ' |
        sed 's/__attribute__((visibility("default"))) //g' | tr ';' '\n' | awk '
        { sub(/^ /, "") }
        /^typedef struct qd_[a-z_]* \{/ { parent = $3; sub(/^[^{]*\{ /, "") }
        parent && /^\}/ { print "struct " parent; parent = ""; next }
        parent { print "field " parent ": " $0; next }
        /^(typedef )?enum .*QD_/ {
            count = split(substr($0, index($0, "{") + 1), items, ",")
            for (i = 1; i <= count; i++)
                if (match(items[i], /QD_[A-Z0-9_]*/))
                    print "constant " substr(items[i], RSTART, RLENGTH)
            if (/^typedef/)
                print "typedef enum " $3
            next
        }
        /^typedef .*qd_/ { print; next }
        /qd_/ { print "function " $0 }'
}

# Has the compiler work out each "NAME|EXPRESSION" of standard input, and write it in its assembly.
evaluate() {
    awk -F '|' '
        BEGIN { print "#include <qdepth/qdepth.h>\nvoid values(void) {" }
        { printf "__asm__(\"\\n@@%s %%0\" : : \"n\"((int)(%s)));\n", $1, $2 }
        END { print "}" }' |
        "$@" -S -w -ffreestanding -Iinclude -x c -o - - | sed -n 's/^.*@@\(.*\) [$#]\{0,1\}/\1 /p'
}

interface() {
    unsorted_interface "$@" | sort
}

unsorted_interface() {
    declarations "$@" | grep -v '^constant\|^struct'
    declarations "$@" | sed -n 's/^constant \(.*\)/constant \1|\1/p' | evaluate "$@"
    headers "$@" -E -dM | grep '^#define QD_' |
        grep -vE '^#define QD_(API|ERRORS|[A-Z]*_DECLS|VERSION_(MINOR|PATCH))'
    awk '/^QDEPTH_/ { node = $1 } $1 ~ /^qd_/ { print "export " $1 node }' src/qdepth.map \
        src/adapters/*.map | sed 's/;/@@/'
}

layout() {
    declarations "$@" | sed -n -E '
        s/^struct (.*)/sizeof \1|sizeof(\1)/p
        s/^field ([a-z_]*): [^(]*\(\*([a-z0-9_]*)\).*/\1.\2|offsetof(\1, \2)/p
        s/^field ([a-z_]*): .*[ *]([a-z0-9_]+)(\[.*)?$/\1.\2|offsetof(\1, \2)/p' |
        evaluate "$@" | sed 's/^sizeof \([a-z_]*\)/\1 size/' | sort
}

# Clang's own assembler would try to make sense of the values.
for_clang='-fno-integrated-as -Qunused-arguments'

# shellcheck disable=SC2086 # a list of words
if [ "${1:-}" = --update ]; then
    interface clang --target=x86_64-linux-gnu $for_clang >tests/abi/interface.txt
    layout clang --target=x86_64-linux-gnu $for_clang >tests/abi/layout-64.txt
    layout clang --target=i686-linux-gnu $for_clang >tests/abi/layout-32.txt
    exit
fi

[ $# -gt 0 ] || set -- cc
# shellcheck disable=SC2086 # a list of words
! "$@" --version | grep -q clang || set -- "$@" $for_clang
bits=$(echo 'bits|8 * sizeof(void *)' | evaluate "$@")
status=0
interface "$@" | diff -U0 tests/abi/interface.txt - || status=1
layout "$@" | diff -U0 "tests/abi/layout-${bits#bits }.txt" - || status=1
[ $status = 0 ] ||
    echo 'The API has changed. If doc/compatibility.md allows that, run tests/abi/pin.sh --update.'
exit $status
