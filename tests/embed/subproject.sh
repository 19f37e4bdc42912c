#!/bin/sh
# As a subproject from a git URL, it builds only the library, of the kind that its parent wants.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages git gcc libc6-dev meson ninja-build pkg-config
# shellcheck source=tests/embed/consumer/outside.sh
. tests/embed/consumer/outside.sh

mkdir consumer/subprojects
cat >consumer/subprojects/qdepth.wrap <<EOF
[wrap-git]
url = file://$outside/qdepth
revision = head

[provide]
dependency_names = qdepth
EOF

# check KIND MESON_OPTION...
check() {
    kind=$1
    shift
    build "$kind" consumer "$@" --force-fallback-for=qdepth -Ddefault_library="$kind" \
        -Ddebug=false -Dqdepth:werror=true
    only_library "$kind"
    runs "$kind/consumer" "$kind"
}

check static -Dunity=on
check shared -Dqdepth:amalgamate=true
