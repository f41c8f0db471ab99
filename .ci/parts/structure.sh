#!/usr/bin/env bash
# Checks the includes, what the library calls, and its ABI against the recorded one.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/install-packages abigail-tools
make -s -j"$(nproc)" all test-abi
scripts/check-structure build/libkvsched.a
