#!/bin/sh
# Instructions for one operation of each microbenchmark, its loop and hooks included, and its misses
# of a simulated 32 KiB data cache. The difference between two runs leaves out the set-up.
set -eu
micro=${1:?usage: instructions.sh PATH-TO-MICRO}

count() {
    valgrind --tool=cachegrind --cachegrind-out-file=/dev/null --cache-sim=yes \
        --I1=32768,8,64 --D1=32768,8,64 --LL=1048576,8,64 "$micro" "$1" "$2" 2>&1 |
        tr -d , | sed -nE 's/.*(I +refs|D1 +misses): *([0-9]+).*/\2/p'
}

printf '%-34s %12s %7s\n' '' instructions misses
"$micro" --list | while IFS= read -r name; do
    case $name in
    *threads*) continue ;;
    *devices*) runs=2000000 ;;
    *) runs=100000 ;;
    esac
    { count "$name" "$runs" && count "$name" $((2 * runs)); } | xargs |
        awk -v name="$name" -v runs="$runs" \
            'NF != 4 { exit 1 } { printf "%-34s %12d %7.1f\n", name, ($3 - $1) / runs, ($4 - $2) / runs }'
done
