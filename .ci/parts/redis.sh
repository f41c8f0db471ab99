#!/usr/bin/env bash
# Builds kvsched-redis under ASan and UBSan, and tests it on clusters that the tests start.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/install-packages libhiredis-dev redis-server redis-tools python3-redis python3-pytest
make -s -j"$(nproc)" WERROR="${WERROR:-}" CC=clang BUILD=build/asan \
    CFLAGS='-O2 -g -fsanitize=address,undefined -fno-sanitize-recover=all' test-redis
