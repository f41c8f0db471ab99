#!/usr/bin/env bash
# Builds the RocksDB plug-in and its benchmark, and tests it on the real engine.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/install-packages g++ librocksdb-dev rocksdb-tools
build() { make -s -j"$(nproc)" WERROR="${WERROR:-}" "$@"; }
build test-rocksdb build/bench/rocksdb-latency

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
build/bench/rocksdb-latency --folder "$scratch" --keys 1000 --warm 0 --run 1s reserve | grep ^reserve

build install-rocksdb PREFIX="$scratch/usr"
read -ra flags < <(PKG_CONFIG_PATH=$scratch/usr/lib/pkgconfig pkg-config --cflags --libs libkvsched-rocksdb)
g++ -std=c++17 integrations/rocksdb/example.cc -o "$scratch/example" "${flags[@]}"
LD_LIBRARY_PATH="$scratch/usr/lib" "$scratch/example" "$scratch/db" >/dev/null
