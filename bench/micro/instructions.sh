#!/bin/sh
# Instructions for one operation of each microbenchmark, its loop and hooks included. The
# difference between two runs under callgrind leaves out the set-up.
set -eu
micro=${1:?usage: instructions.sh PATH-TO-MICRO}

count() {
    valgrind --tool=callgrind --callgrind-out-file=/dev/null "$micro" "$1" "$2" 2>&1 |
        sed -n 's/.*Collected : //p'
}

"$micro" --list | while IFS= read -r name; do
    case $name in
    *threads*) continue ;;
    *devices*) runs=2000000 ;;
    *) runs=100000 ;;
    esac
    short=$(count "$name" "$runs")
    long=$(count "$name" $((2 * runs)))
    printf '%-34s %5d\n' "$name" $(((long - short) / runs))
done
