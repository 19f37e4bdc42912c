#!/bin/sh
# No object file of the library calls another that leads back to it, as their symbols show.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages git gcc libc6-dev binutils

list_files 'src/*.c'
grep -v '^src/adapters/' "$work/files" | while read -r source; do
    object=$work/$(echo "${source#src/}" | tr / -).o
    gcc -std=c11 -DQD_USE_MALLOC=1 -Iinclude -Isrc -c "$source" -o "$object"
done
(cd "$work" && nm -A -P -g ./*.o) | awk '
    { sub(/^\.\//, "", $1); sub(/\.o:$/, "", $1) }
    $3 == "U" { users[$2] = users[$2] " " $1; next }
    { home[$2] = $1 }
    END {
        for (name in users)
            for (i = split(users[name], list); i > 0 && name in home; i--)
                print list[i], home[name]
    }' >"$work/calls"
[ -s "$work/calls" ] || fail 'no calls were found'
tsort "$work/calls" >"$work/order" || fail 'these files call one another in a ring'
echo "$(wc -l <"$work/order") files, and no ring of calls"
