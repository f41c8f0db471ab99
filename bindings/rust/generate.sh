#!/usr/bin/env bash
# Rewrites src/sys.rs from the headers. With --check, fails if it would change.
set -euo pipefail
cd "$(dirname "$0")"

# Debian's bindgen and rustfmt, as other releases spell the same declarations differently.
PATH=/usr/bin:$PATH

# The headers' comments and version are left out, so only a declaration makes the file stale.
declarations=$(bindgen ../../include/libkvsched.h --rust-target 1.47 \
    --allowlist-function 'kvsched_.*' --allowlist-type 'kvsched_.*' --allowlist-var 'KVSCHED_.*' \
    --blocklist-item 'KVSCHED_VERSION|KVSCHED_NEVER|KVSCHED_ALL_TENANTS' \
    --no-doc-comments --no-layout-tests --no-prepend-enum-name --size_t-is-usize \
    --with-derive-default --no-derive-debug)

if [ "${1:-}" != --check ]; then
    echo "$declarations" >src/sys.rs
elif ! diff -u src/sys.rs - <<<"$declarations"; then
    echo "src/sys.rs is out of date: run bindings/rust/generate.sh" >&2
    exit 1
fi
