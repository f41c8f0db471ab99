#!/usr/bin/env bash
# Lints and tests the Go and Rust bindings, and checks that all three languages plan as C does.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/install-packages bindgen cargo golang-go python3-cffi python3-dev python3-pip \
    python3-setuptools python3-wheel rust-clippy rustfmt
[ -n "${BINDINGS:-}" ] || exec bindings/with-library bash .ci/parts/bindings.sh

# Freed memory is overwritten, so that a use after free shows.
export MALLOC_PERTURB_=165

check_go() {
    gofmt -d bindings/go bench/bindings/go | diff /dev/null -
    (cd bindings/go && go vet ./... && GODEBUG=cgocheck=2 go test -count=1 -timeout=2m .)
    (cd bench/bindings/go && go vet .)
}

lint_rust() {
    for manifest in bindings/rust/Cargo.toml bench/bindings/rust/Cargo.toml; do
        cargo fmt --manifest-path "$manifest" -- --check
        cargo clippy --quiet --manifest-path "$manifest" --all-targets -- -D warnings
    done
}

# Debian's is the oldest Rust that must work. With its own home, it finds no newer subcommand.
with_debians_rust() { PATH=/usr/bin:$PATH CARGO_HOME=$BINDINGS/cargo-home "$@"; }

check_rust() {
    bindings/rust/generate.sh --check
    with_debians_rust lint_rust
    with_debians_rust cargo test --quiet --manifest-path bindings/rust/Cargo.toml
    if [ "$(cargo --version)" != "$(/usr/bin/cargo --version)" ]; then
        CARGO_TARGET_DIR=$BINDINGS/newer-cargo lint_rust
    fi
}

check_go &
go_checks=$!
check_rust
wait "$go_checks"
with_debians_rust bindings/same_plan_test.sh
