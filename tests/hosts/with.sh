#!/bin/sh
# with.sh PROGRAM: the short example of a companion library reads a file, and names a missing one.
set -eu

file=$(mktemp "$PWD/with-test.XXXXXX")
trap 'rm -f "$file"' EXIT
head -c 3000000 /dev/zero >"$file"

output=$("$1" "$file" 2>&1) || output="failed: $output"
echo "$output"
case $output in
'scanned 3000000 bytes' | 'the urgent read was queued last'*) ;;
*'direct I/O: Invalid argument' | *'cannot set up io_uring'*) exit 77 ;;
*) exit 1 ;;
esac
"$1" "$file.missing" 2>&1 | grep -q 'missing for direct I/O: No such file'
