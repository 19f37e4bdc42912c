#!/bin/sh
# A release archive builds and installs, and programs then find it by pkg-config, Meson and CMake.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages git gcc g++ libc6-dev meson ninja-build pkg-config cmake liburing-dev
need_packages nbdkit nbdkit-plugin-dev libnbd-dev
# shellcheck source=tests/embed/consumer/outside.sh
. tests/embed/consumer/outside.sh

set -- --buildtype=plain -Damalgamate=true -Dtests=disabled -Dexamples=disabled -Dbench=disabled
configure dist qdepth "$@"
quietly meson dist -C dist --no-tests --formats gztar
tar -xzf dist/meson-dist/qdepth-*.tar.gz
# Only what is installed is built, and qdepth-sim without its optional libraries.
configure release qdepth-*/ --prefix "$outside/prefix" --libdir lib "$@" \
    -Dthreads=enabled -Drun=enabled -Dliburing=enabled -Dexamples=enabled -Dnbdkit=enabled \
    -Dbench=enabled -Dzlib=disabled -Dliblzma=disabled -Dlibzstd=disabled
quietly meson compile -C release qdepth-run qdepth-shim qdepth-sim nbdkit-qdepth-plugin \
    qdepth:shared_library qdepth-threads:shared_library qdepth-uring:shared_library \
    qdepth:static_library qdepth-threads:static_library qdepth-uring:static_library
quietly meson install -C release --no-rebuild
cp qdepth/examples/first.cpp qdepth/examples/with_*.c consumer
rm -rf dist release qdepth qdepth-*/

quietly prefix/bin/qdepth-sim --duration 10ms
for page in qdepth-run qdepth-sim nbdkit-qdepth-plugin; do
    [ -s prefix/share/man/man1/$page.1 ] || fail "the manual page of $page is not installed"
done
cp prefix/lib/nbdkit/plugins/nbdkit-qdepth-plugin.so .
nbdkit ./nbdkit-qdepth-plugin.so --help | grep -q '^path=URI' || fail 'the plugin does not load alone'
echo '0,8,512,r,0' | gzip | prefix/bin/qdepth-sim --trace - 2>&1 | grep -q 'gzip -dc' ||
    fail 'without zlib, qdepth-sim does not name the command that reads gzip'

export PKG_CONFIG_PATH="$outside/prefix/lib/pkgconfig" LD_LIBRARY_PATH="$outside/prefix/lib"
# shellcheck disable=SC2046 # pkg-config prints a list of words
{
    cc -o shared consumer/consumer.c $(pkg-config --cflags --libs qdepth)
    cc -o static -static consumer/consumer.c $(pkg-config --static --cflags --libs qdepth)
    c++ -o c++ -std=c++11 -Wall -Wextra -Wpedantic -Werror consumer/first.cpp \
        $(pkg-config --cflags --libs qdepth)
    for name in threads uring; do
        cc -o with_$name consumer/with_$name.c $(pkg-config --cflags --libs qdepth-$name)
    done
}
runs ./shared shared
runs ./static static
runs ./c++ shared

build found-shared consumer
runs found-shared/consumer shared
build found-static consumer -Dprefer_static=true
runs found-static/consumer static

# The CMake package works from wherever it is moved to, and its programs need no library path.
unset PKG_CONFIG_PATH LD_LIBRARY_PATH
mv prefix moved
QDEPTH_RUN_DIR=$outside/state moved/bin/qdepth-run -- cat /proc/self/maps 2>&1 |
    grep -q /moved/lib/qdepth/qdepth-shim.so || fail 'qdepth-run does not preload the installed shim'
for kind in shared static; do
    quietly cmake -S consumer -B cmake -G Ninja -DCMAKE_PREFIX_PATH="$outside/moved" \
        -DQDEPTH_USE_STATIC_LIBS="$([ $kind = shared ] || echo ON)"
    quietly cmake --build cmake
    runs cmake/consumer $kind
    for name in threads uring; do
        cmake/with_$name 2>&1 | grep -q 'name one file' || fail "the $kind with_$name does not start"
    done
done
