# shellcheck shell=sh
# The start of a measurement of qdepth-run, whose first arguments are LAUNCHER FOLDER. It moves to a
# new folder in that one, and removes it at the end.
set -eu
export LC_ALL=C

if [ $# -lt 2 ] || [ ! -f "$1" ] || [ ! -d "$2" ]; then
    sed -n 's/^# Usage:/usage:/p' "$0" >&2
    exit 2
fi

need() {
    for tool; do
        command -v "$tool" >/dev/null || { echo "skipped: $tool is not installed"; exit 77; }
    done
}

# count NAME VALUE
count() {
    case $2 in
    '' | 0* | *[!0-9]*) echo "$1 must be a whole number above 0, not '$2'" >&2 && exit 2 ;;
    esac
}

fail() {
    cat log >&2
    echo "FAILED: $*" >&2
    exit 1
}

# Reads rows of NAME,FIGURE... and prints NAME and, for each figure, its median, least and greatest.
summarise() {
    awk -F, -v OFS=, '
        !($1 in rows) { names[++name_count] = $1 }
        {
            n = ++rows[$1]
            for (f = 2; f <= NF; f++) {
                for (i = n; i > 1 && sorted[$1, f, i - 1] > $f + 0; i--)
                    sorted[$1, f, i] = sorted[$1, f, i - 1]
                sorted[$1, f, i] = $f + 0
            }
            fields = NF
        }
        END {
            for (k = 1; k <= name_count; k++) {
                line = name = names[k]
                n = rows[name]
                for (f = 2; f <= fields; f++) {
                    median = (sorted[name, f, int((n + 1) / 2)] + sorted[name, f, int(n / 2) + 1]) / 2
                    line = line OFS median OFS sorted[name, f, 1] OFS sorted[name, f, n]
                }
                print line
            }
        }'
}

# shellcheck disable=SC2034 # For the scripts that source this.
launcher=$(realpath "$1")
work=$(mktemp -d "$(realpath "$2")/qdepth-bench.XXXXXX")
state=$(mktemp -d /dev/shm/qdepth-bench.XXXXXX)
trap 'wait; rm -rf "$work" "$state"' EXIT
trap 'exit 1' INT TERM
export QDEPTH_RUN_DIR="$state"
cd "$work"
: >log

# So that a round starts with nothing learnt.
forget() {
    rm -f "$state"/disk-*
}
