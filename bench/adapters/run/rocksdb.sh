#!/bin/sh
# RocksDB's read p99 against its ingest, in alternating rounds. It prints CSV for rocksdb.gp, and
# needs 1 GiB in the folder. RATES (MiB/s) and TARGETS may be set to suit the disk.
# Usage: rocksdb.sh LAUNCHER FOLDER [ROUNDS [SECONDS]]
# shellcheck source=bench/adapters/run/common.sh
. "$(dirname "$0")/common.sh"
need db_bench
rounds=${3:-3} seconds=${4:-30}
count ROUNDS "$rounds"
count SECONDS "$seconds"
mib=1048576

# The tree is small, writes stop at a small backlog, and each run starts with that backlog full. So
# the writer can go only as fast as compaction does. There is no log, which would be buffered.
database() {
    "$@" --num=50000 --value_size=4000 --compression_type=none --bloom_bits=10 --cache_size=$mib \
        --use_direct_reads --use_direct_io_for_flush_and_compaction --disable_wal \
        --write_buffer_size=$((8 * mib)) --target_file_size_base=$((8 * mib)) \
        --max_bytes_for_level_base=$((32 * mib)) --compaction_readahead_size=$((2 * mib)) \
        --max_background_jobs=8 --max_write_buffer_number=3 --delayed_write_rate=$((1024 * mib)) \
        --level0_slowdown_writes_trigger=8 --level0_stop_writes_trigger=8 \
        --soft_pending_compaction_bytes_limit=$((256 * mib)) \
        --hard_pending_compaction_bytes_limit=$((256 * mib)) >figures 2>log
}

# Table files never change, so links to them make a copy.
restore() {
    rm -rf db
    mkdir db
    for file in base/*; do
        case $file in
        *.sst) ln "$file" db ;;
        *) cp "$file" db ;;
        esac
    done
    sync -f db
}

# measure NAME COMMAND...
measure() {
    name=$1
    shift
    restore
    forget
    database "$@" --db=db --use_existing_db --benchmarks=readwhilewriting,stats --threads=1 \
        --duration="$seconds" --histogram || fail "$name"
    ! grep -qE 'unthrottled|nothing was controlled|matched no' log || fail "$name: not controlled"
    awk -v name="$name" -v OFS=, '
        /^readwhilewriting/ { reads = $5 }
        /^Percentiles/ && !p99 { p99 = $7; p999 = $9 }
        /^Cumulative writes/ { ingest = $(NF - 1) }
        /^ Sum/ && !written { written = $12 }
        END { print name, ingest, p99, p999, reads, written; exit !(p99 && ingest) }' figures ||
        fail "$name"
}

# ours NAME SETTINGS
ours() {
    measure "$1" "$launcher" --urgent --settings "$2" --threads 'rocksdb:*' --background -- db_bench
}

database db_bench --db=base --benchmarks=fillseq,overwrite,overwrite || fail 'cannot fill'
for round in $(seq "$rounds"); do
    echo "round $round of $rounds" >&2
    measure plain db_bench
    ours 'no target' ''
    for rate in ${RATES:-25 50 75 100}; do
        measure "limiter $rate" db_bench --rate_limiter_bytes_per_sec=$((rate * mib))
    done
    # It takes a step every 100 refills, which by default would be only a few in a run.
    measure auto-tuned db_bench --rate_limiter_bytes_per_sec=$((400 * mib)) \
        --rate_limiter_auto_tuned --rate_limiter_refill_period_us=10000
    for target in ${TARGETS:-1ms 2ms 4ms}; do
        ours "target $target" "stream.latency_target=$target"
    done
done >rows

printf name
for figure in ingest_mib_s read_p99_us read_p999_us reads_per_s write_amplification; do
    printf ',%s,%s_least,%s_greatest' $figure $figure $figure
done
echo
summarise <rows
