#!/usr/bin/env bash
# Lints the script that `--format pd-ctl` prints, and runs it against a mock of pd-ctl.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/install-packages python3 shellcheck
make -s -j"$(nproc)" all
/usr/bin/python3 -B tests/tools/kvsched/pd_ctl_test.py
