#!/usr/bin/env bash
# The stock db_bench with the plug-in preloaded: the rate that it is held to, and what the plug-in
# costs when the contract is never reached.
set -euo pipefail
build=${BUILD:-build}
pairs=${PAIRS:-21}
folder=$(mktemp -d "$build/db_bench-XXXXXX")
trap 'rm -rf "$folder"' EXIT

# Prints the operations a second.
bench() {
    LD_PRELOAD="$build/libkvsched-rocksdb.so" db_bench --db="$folder" --num=1000000 --seed=1 "$@" \
        2>"$folder/errors" | sed -n 's/.* \([0-9]*\) ops\/sec .*/\1/p' | grep . ||
        { cat "$folder/errors" >&2 && false; }
}
read_random() { bench --use_existing_db --readonly --benchmarks=readrandom "$@"; }

# Runs take turns, so that a slow spell of the machine falls on both.
overhead() {
    local name=$1 plain ours
    shift
    for ((pair = 0; pair < pairs; pair++)); do
        ((pair % 2)) || plain=$(read_random "$@")
        ours=$(read_random "$@" --fs_uri=kvsched://paid_iops=1e9)
        ((pair % 2 == 0)) || plain=$(read_random "$@")
        awk "BEGIN { print $ours / $plain, $plain }"
    done | sort -g | awk -v name="$name" '{ ratio[NR] = $1; plain += $2 } END {
        printf "%s: %.3f of the plain %.0f Gets/s (quartiles %.3f and %.3f)\n", name,
            ratio[int((NR + 1) / 2)], plain / NR, ratio[int(NR / 4) + 1], ratio[NR - int(NR / 4)] }'
}

bench --benchmarks=fillseq,compact >/dev/null
rate=$(read_random --use_direct_reads --cache_size=0 --duration=30 --fs_uri=kvsched://paid_iops=500)
echo "Direct reads, no cache, paid_iops=500, 30 s: $rate Gets/s"
overhead "Page cache, one thread" --reads=50000
overhead "Page cache, two threads" --reads=50000 --threads=2
overhead "Direct reads, one thread" --reads=5000 --use_direct_reads
