# shellcheck shell=sh
# The start of every check. It sets `root`, and `work` to an empty folder of the check's own, and
# moves to `root`. Checks live two folders down, and name their packages on `need_packages` lines.
set -eu

root=$(CDPATH='' cd -- "$(dirname -- "$0")/../.." && pwd)
work=$root/build-checks/$(basename -- "$0" .sh)
rm -rf "$work"
mkdir -p "$work"
cd "$root"
export LC_ALL=C.UTF-8

# shellcheck source=.ci/packages.sh
. .ci/packages.sh

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# list_files PATTERN...: writes those of the project, committed yet or not, to `work`/files.
list_files() {
    git ls-files --cached --others --exclude-standard -- "$@" | sort -u | while read -r file; do
        [ ! -e "$file" ] || echo "$file"
    done >"$work/files"
    [ -s "$work/files" ] || fail "git knows no file that matches $*"
}

# configure FOLDER MESON_OPTION...
configure() {
    quietly meson setup -Dwerror=true "$@"
}

# build FOLDER MESON_OPTION...
build() {
    configure "$@"
    quietly meson compile -C "$1"
}

# run_tests FOLDER MESON_TEST_OPTION...: builds only what those tests need.
run_tests() {
    meson test --print-errorlogs --timeout-multiplier 3 -C "$@" >"$work/output" 2>&1 ||
        fail "$(grep -v '^\[[0-9]*/[0-9]*\] ' "$work/output")"
    passed=$(grep -c '"result": "OK"' "$1"/meson-logs/testlog*.json) || fail 'no test ran'
    echo "$passed test programs pass"
}

# only_library FOLDER: fails if the build there makes anything else, or looked for any package.
only_library() {
    ! meson introspect --targets "$1" | grep -o '"name": "[^"]*"' |
        grep -vE '"(qdepth|amalgamation|consumer)"' || fail 'more than the library is built'
    ! grep -E '(Run-time dependency|Program|Library) .*found' "$1/meson-logs/meson-log.txt" |
        grep -vE 'dependency qdepth|Program awk' || fail 'an optional package was looked for'
}

# Prints a wrapper for sanitised programs, whose runtimes crash at start-up on kernels that spread
# addresses wider than they expect. Some containers forbid it.
fixed_addresses() {
    if setarch "$(uname -m)" -R true 2>/dev/null; then
        echo "setarch $(uname -m) -R"
    else
        echo env
    fi
}
