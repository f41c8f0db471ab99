#!/usr/bin/env bash
# Python, Go and Rust must give the C library's plan, both for a cluster that each builds through
# its own types, and for one in a file.
set -euo pipefail
[ -n "${BINDINGS:-}" ] || exec "$(dirname "$0")/with-library" "$0"
cd "$(dirname "$0")"
file=../examples/cluster.json

read -ra flags < <(pkg-config --cflags --libs libkvsched)
cc -o "$BINDINGS/plan-c" plan.c "${flags[@]}"
(cd go && go build -o "$BINDINGS/plan-go" ./examples/plan)
cargo build --quiet --manifest-path rust/Cargo.toml --example plan
CFLAGS='-O0 -g0' python/build-into "$BINDINGS/python-debug"

"$BINDINGS/plan-c" >"$BINDINGS/built.expected"
"$BINDINGS/prefix/bin/kvsched" plan --format json "$file" >"$BINDINGS/read.expected"
grep -q '^move region' "$BINDINGS/built.expected"

agrees() {
    "$@" | diff -u "$BINDINGS/built.expected" -
    "$@" "$file" | diff -u "$BINDINGS/read.expected" -
}
PYTHONPATH=$BINDINGS/python-debug agrees /usr/bin/python3 -B python/examples/plan.py
agrees "$BINDINGS/plan-go"
agrees "$CARGO_TARGET_DIR/debug/examples/plan"
echo "Python, Go and Rust give C's plans"
