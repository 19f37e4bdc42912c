#!/bin/sh
# Builds the io_uring example, and shows what a database would see: a log that syncs, beside three
# kinds of bulk writes. Options go to the program, and override those below: try --help.
set -eu

root=$(CDPATH='' cd -- "$(dirname -- "$(readlink -f -- "$0" 2>/dev/null || echo "$0")")/.." && pwd)
build=$root/build-examples

# shellcheck source=.ci/packages.sh
. "$root/.ci/packages.sh"

tools='gcc libc6-dev meson ninja-build pkg-config'
# shellcheck disable=SC2086 # a list of words
if ! need_packages $tools liburing-dev; then
    [ -z "$(missing_packages $tools)" ] || exit 1
    echo 'Carrying on without liburing.' >&2
fi

# Checked on every run, so that installing it later takes effect.
liburing=disabled
if pkg-config --atleast-version=2.3 liburing; then
    liburing=enabled
fi

# A library has the same name.
target=qdepth-uring:executable

rebuild() {
    meson configure "$build" -Dliburing=$liburing && meson compile -C "$build" $target
}

echo "Building in $build"
# An old build is of no use once the checkout has moved or Meson has changed.
if ! { [ -f "$build/build.ninja" ] && rebuild >/dev/null 2>&1; }; then
    rm -rf "$build"
    quietly meson setup "$build" "$root" -Dliburing=$liburing -Ddefault_library=static \
        -Ddebug=false -Dtests=disabled -Dbench=disabled -Dlibiscsi=disabled -Dnbdkit=disabled
    quietly meson compile -C "$build" $target
fi

exec "$build/examples/uring/qdepth-uring" --dir "$build" \
    --load writes,write-bursts,turns --urgent commit --rounds 3 --seconds 0.7 "$@"
