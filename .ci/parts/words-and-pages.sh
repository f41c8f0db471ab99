#!/usr/bin/env bash
# Runs the commands in the docs, and opens the HTML pages in a browser.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/install-packages chromium python3
make -s -j"$(nproc)" all examples
/usr/bin/python3 -B scripts/check_docs.py
/usr/bin/python3 -B tests/tools/kvsched/pages_test.py
