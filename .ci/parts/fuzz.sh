#!/usr/bin/env bash
# Replays the fuzzers' kept inputs under ASan and UBSan.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/install-packages clang libclang-rt-dev g++ libhiredis-dev librocksdb-dev libuv1-dev \
    libraft-dev libglib2.0-dev zlib1g-dev
make -s -j"$(nproc)" WERROR="${WERROR:-}" CC=clang CXX=clang++ BUILD=build/asan \
    CFLAGS='-O2 -g -fsanitize=address,undefined -fno-sanitize-recover=all' test-fuzz
