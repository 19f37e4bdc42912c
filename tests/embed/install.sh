#!/bin/sh
# A release archive builds and installs, and programs then find it by pkg-config and by Meson.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages git gcc g++ libc6-dev meson ninja-build pkg-config
# shellcheck source=tests/embed/consumer/outside.sh
. tests/embed/consumer/outside.sh

set -- -Dtests=disabled -Dexamples=disabled -Dbench=disabled
configure dist qdepth "$@"
quietly meson dist -C dist --no-tests --formats gztar
tar -xzf dist/meson-dist/qdepth-*.tar.gz
# Of the programs, only the one that is installed is built, and that without its optional libraries.
configure release qdepth-*/ --prefix "$outside/prefix" --libdir lib "$@" \
    -Dbench=enabled -Dzlib=disabled -Dliblzma=disabled -Dlibzstd=disabled
quietly meson compile -C release qdepth-sim qdepth:shared_library qdepth:static_library
quietly meson install -C release --no-rebuild
rm -rf dist release qdepth qdepth-*/

quietly prefix/bin/qdepth-sim --duration 10ms
[ -s prefix/share/man/man1/qdepth-sim.1 ] || fail 'the manual page is not installed'
echo '0,8,512,r,0' | gzip | prefix/bin/qdepth-sim --trace - 2>&1 | grep -q 'gzip -dc' ||
    fail 'without zlib, qdepth-sim does not name the command that reads gzip'

export PKG_CONFIG_PATH="$outside/prefix/lib/pkgconfig" LD_LIBRARY_PATH="$outside/prefix/lib"
# shellcheck disable=SC2046 # pkg-config prints a list of words
{
    cc -o shared consumer/consumer.c $(pkg-config --cflags --libs qdepth)
    cc -o static -static consumer/consumer.c $(pkg-config --static --cflags --libs qdepth)
    c++ -o c++ -x c++ consumer/consumer.c $(pkg-config --cflags --libs qdepth)
}
runs ./shared shared
runs ./static static
runs ./c++ shared

build found-shared consumer
runs found-shared/consumer shared
build found-static consumer -Dprefer_static=true
runs found-static/consumer static
