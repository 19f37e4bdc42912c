#!/bin/sh
# All C code, or the files that are named, is clean under clang-tidy and clang's own warnings.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages git gcc libc6-dev meson ninja-build pkg-config clang clang-tidy libcmocka-dev
need_packages liburing-dev libiscsi-dev nbdkit nbdkit-plugin-dev libnbd-dev
need_packages zlib1g-dev liblzma-dev libzstd-dev

export CC=clang
configure "$work" -Ddefault_library=static -Dtests=enabled \
    -Dthreads=enabled -Dliburing=enabled -Dlibiscsi=enabled -Dnbdkit=enabled

# A file that is built into many programs would be analysed as many times: keep its first entry.
awk '
    /^  \{/ { entry = "" }
    { entry = entry $0 "\n" }
    /^    "file":/ { wanted = !seen[$0]++ }
    /^  \}/ && wanted { sub(/,?\n$/, "", entry); printf "%s%s", count++ ? ",\n" : "[\n", entry }
    END { print "\n]" }' "$work/compile_commands.json" >"$work/once.json"
mv "$work/once.json" "$work/compile_commands.json"

if [ $# -gt 0 ]; then
    list_files "$@"
    set --
else
    # At its usual 225,000 steps a function, the analyser would take as long as all other checks.
    list_files '*.c'
    set -- --extra-arg=-Xclang --extra-arg=-analyzer-config \
        --extra-arg=-Xclang --extra-arg=max-nodes=30000
fi
# To start costs as much as to check a file, so a process takes many. The analyser of version 14
# misjudges va_list from the second file on, so a file that has one gets a process to itself.
xargs grep -l va_list <"$work/files" >"$work/alone" || true
xargs grep -L va_list <"$work/files" >"$work/together" || true
set -- -r -P "$(nproc)" clang-tidy --quiet -p "$work" "$@"
status=0
{
    xargs -n 24 "$@" '--checks=-clang-analyzer-valist.*' <"$work/together" || status=1
    xargs -n 1 "$@" <"$work/alone" || status=1
} >"$work/log" 2>&1
grep -v 'warnings* generated\.$' "$work/log" || true
exit $status
