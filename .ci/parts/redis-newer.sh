#!/usr/bin/env bash
# Tests kvsched-redis on servers that have slot statistics, which Debian's lacks.
set -euo pipefail
cd "$(dirname "$0")/../.."

if ! command -v micromamba >/dev/null; then
    echo "Skipped: the newer servers come from conda-forge, which needs micromamba." >&2
    exit 0
fi
scripts/install-packages libhiredis-dev redis-tools python3-redis python3-pytest
for package in redis-server=8.8.0 valkey-server=9.1.0; do
    name=${package%=*}
    prefix=$PWD/build/servers/$name
    micromamba create -q -y -p "$prefix" -c conda-forge "$package"
    REDIS_SERVER=$prefix/bin/$name make -s -j"$(nproc)" WERROR="${WERROR:-}" test-redis
done
