#!/usr/bin/env bash
# Builds the toy Raft store, and tests it as real processes.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/install-packages libuv1-dev libraft-dev libglib2.0-dev zlib1g-dev python3
make -s -j"$(nproc)" WERROR="${WERROR:-}" test-raftkv
