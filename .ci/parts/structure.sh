#!/usr/bin/env bash
# Checks the includes, cycles between object files, what the library calls, and its ABI.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/install-packages abigail-tools g++ libhiredis-dev librocksdb-dev libraft-dev libglib2.0-dev \
    zlib1g-dev
make -s -j"$(nproc)" WERROR="${WERROR:-}" all test-abi test-structure
