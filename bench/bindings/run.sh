#!/usr/bin/env bash
# For `make bench-bindings`: what a pick and a token cost from each language, beside C's.
set -euo pipefail
cd "$(dirname "$0")"

read -ra flags < <(pkg-config --cflags --libs libkvsched)
cc -O2 -D_GNU_SOURCE -I.. -o "$BINDINGS/cost-c" cost.c "${flags[@]}"
cargo build --quiet --release --manifest-path rust/Cargo.toml
(cd go && go build -o "$BINDINGS/cost-go" .)
../../bindings/python/build-into "$BINDINGS/python"

# The languages take turns, so that a slow spell of the machine can't fall on one alone.
for _ in {1..40}; do
    "$BINDINGS/cost-c" 5000 | sed 's/^/C /'
    "$CARGO_TARGET_DIR/release/cost" 5000 | sed 's/^/Rust /'
    "$BINDINGS/cost-go" 5000 | sed 's/^/Go /'
    PYTHONPATH=$BINDINGS/python /usr/bin/python3 -B cost.py 300 | sed 's/^/Python /'
done | awk '
    !(($1, $2) in best) || $3 < best[$1, $2] { best[$1, $2] = $3 }
    END {
        printf "%-8s %10s %8s %10s %8s\n", "", "pick, ns", "over C", "token, ns", "over C"
        for (i = 1; i <= split("C Rust Go Python", names); i++) {
            pick = best[names[i], "pick"]
            token = best[names[i], "token"]
            printf "%-8s %10.1f %8.2f %10.1f %8.2f\n", names[i], pick, pick / best["C", "pick"],
                token, token / best["C", "token"]
        }
    }'
