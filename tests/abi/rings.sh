#!/bin/sh
# rings.sh ARCHIVE: no object file of the library calls another that leads back to it.
set -eu

fail() {
    echo "FAILED: $*"
    exit 1
}

# Each line is a file and one that it calls.
calls=$(nm -A -P -g "$1" | sed 's/^.*\[\(.*\)\]:/\1/' | awk '
    $3 == "U" { users[$2] = users[$2] " " $1; next }
    { home[$2] = $1 }
    END {
        for (name in users)
            for (i = split(users[name], list); i > 0 && name in home; i--)
                print list[i], home[name]
    }')
[ -n "$calls" ] || fail 'no calls were found'
order=$(echo "$calls" | tsort) || fail 'these files call one another in a ring'
echo "$(echo "$order" | wc -l) files, and no ring of calls"
