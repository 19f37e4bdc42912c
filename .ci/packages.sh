# shellcheck shell=sh
# Source this file, then name what a script needs by its Debian package:
#
#   need_packages gcc meson libcmocka-dev   # installs what is missing; else names it, and fails
#   have_package liburing-dev               # only asks

# Debian keeps servers such as tgtd where an ordinary user's PATH does not look.
PATH=$PATH:/usr/sbin:/sbin

have_command() {
    command -v "$1" >/dev/null 2>&1
}

have_header() {
    printf '#include <%s>\n' "$1" | ${CC:-cc} -E - >/dev/null 2>&1
}

# By pkg-config name, or by header while pkg-config itself is missing.
have_library() {
    pkg-config --exists "$1" 2>/dev/null || have_header "$2"
}

# Looks for what the package provides, so that any system's own way of installing it counts.
have_package() {
    case $1 in
    gcc) have_command "${CC:-cc}" || ${CC:-cc} --version >/dev/null 2>&1 ;;
    libc6-dev) have_header stdio.h ;;
    g++) have_command "${CXX:-c++}" ;;
    ninja-build) have_command ninja || have_command samu ;;
    pkg-config | pkgconf) have_command pkg-config ;;
    libcmocka-dev) have_library cmocka cmocka.h ;;
    liburing-dev) have_library liburing liburing.h ;;
    libiscsi-dev) have_library libiscsi iscsi/iscsi.h ;;
    zlib1g-dev) have_library zlib zlib.h ;;
    liblzma-dev) have_library liblzma lzma.h ;;
    libzstd-dev) have_library libzstd zstd.h ;;
    xz-utils) have_command xz ;;
    libnbd-dev) have_library libnbd libnbd.h ;;
    nbdkit-plugin-dev) have_header nbdkit-plugin.h ;;
    libnbd-bin) have_command nbdcopy ;;
    tgt) have_command tgtd ;;
    prometheus) have_command promtool ;;
    qemu-user) have_command qemu-mips ;;
    gnuplot-nox) have_command gnuplot ;;
    gcc-mingw-w64-x86-64*) have_command x86_64-w64-mingw32-gcc ;;
    gcc-*-*) have_command "${1#gcc-}-gcc" ;;
    *) have_command "$1" || dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null | grep -qx installed ;;
    esac
}

missing_packages() {
    for package; do
        have_package "$package" || printf ' %s' "$package"
    done
}

# sudo may ask for a password only if there is someone to answer.
as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif [ -t 0 ]; then
        sudo "$@"
    else
        sudo -n "$@"
    fi
}

# Shows a command's output only if it fails.
quietly() {
    quiet_output=$("$@" 2>&1) && return
    printf '%s\n' "$quiet_output" >&2
    return 1
}

# The lock timeout waits out a fresh machine's own first update.
apt_quietly() {
    quietly as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get -qq -y -o DPkg::Lock::Timeout=120 -o Acquire::Retries=3 "$@"
}

need_packages() {
    missing=$(missing_packages "$@")
    [ -n "$missing" ] || return 0
    if ! have_command apt-get; then
        echo "Please install your system's equivalent of these Debian packages:$missing" >&2
        return 1
    fi
    if [ "$(id -u)" = 0 ] || have_command sudo; then
        echo "Installing$missing" >&2
        # One broken source fails the update, but the others may be enough.
        [ -n "${apt_updated:-}" ] || apt_quietly update || true
        apt_updated=yes
        # shellcheck disable=SC2086 # a list of words
        apt_quietly install --no-install-recommends $missing && return
    fi
    echo "Packages are missing. As root, run: apt-get install$missing" >&2
    return 1
}
