#!/usr/bin/env bash
# Builds the benchmark that sets the I/O schedulers beside RocksDB's rate limiter.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/install-packages g++ librocksdb-dev
make -s WERROR="${WERROR:-}" build/bench/iops-limiter
