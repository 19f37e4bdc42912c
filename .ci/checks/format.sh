#!/bin/sh
# All C code is laid out as clang-format would have it.
# shellcheck source=.ci/common.sh
. "$(dirname "$0")/../../.ci/common.sh"
need_packages git clang-format

list_files '*.[ch]' '*.cpp'
xargs clang-format --dry-run --Werror <"$work/files"
