#!/usr/bin/env bash
# run.sh [CHECK...]: installs the library in each way that users do, outside the checkout, and uses
# it there. Each check is a function below; the last four need `clone`. Git URLs give HEAD.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/../..")
scratch=$(mktemp -d)
trap 'wait; rm -rf "$scratch"' EXIT

url=file://$checkout
prefix=$scratch/prefix
bindings=$scratch/clone/sources/bindings
jobs=$(nproc)
export PKG_CONFIG_PATH=$prefix/lib/pkgconfig
# Three copies of the sources are built. With the same flags, ccache compiles each file once.
export PATH=/usr/lib/ccache:$PATH CCACHE_DIR=$scratch/ccache CCACHE_DEPEND=1
export CFLAGS=-O0 DEB_CFLAGS_SET=-O0 DEB_CXXFLAGS_SET=-O0 DEB_CPPFLAGS_SET=

fail() { echo "packages: $*" >&2; exit 1; }
plans() { "$@" | grep 'move region' >/dev/null || fail "$* planned no move"; }

# tools_work PREFIX
tools_work() {
    "$1/bin/kvsched" plan "$checkout/examples/cluster.json" --format json |
        grep '"actions"' >/dev/null || fail "$1/bin/kvsched gave no plan"
    local page complaints
    for page in "$1"/share/man/man1/*; do
        complaints=$(man --warnings --local-file "$page" 2>&1 >/dev/null)
        [ -z "$complaints" ] || fail "$page: $complaints"
    done
    MANPATH=$1/share/man man kvsched sim-iops | grep -e --paid-iops >/dev/null ||
        fail "a man page lacks an option"
}

# example_works: with the install that pkg-config finds.
example_works() {
    local flags
    read -ra flags < <(pkg-config --cflags --libs libkvsched)
    cc "$checkout/examples/plan.c" "${flags[@]}" -o plan
    LD_LIBRARY_PATH=$(dirname "$PKG_CONFIG_PATH") plans ./plan
}

# cmake_works PREFIX
cmake_works() {
    local library
    cmake -S "$checkout/packaging/tests/cmake" -B build -DCMAKE_PREFIX_PATH="$1" \
        -DEXAMPLE="$checkout/examples/plan.c"
    cmake --build build
    for library in kvsched static uv; do plans "build/plan-$library"; done
}

check_archive() {
    make -s -C "$checkout" dist BUILD="$PWD/dist"
    tar --extract --file dist/libkvsched-*.tar.gz
    mkdir no-git
    ln -s /bin/false no-git/git
    PATH=$PWD/no-git:$PATH make -s -j"$jobs" -C libkvsched-*/ install dist PREFIX="$PWD/prefix"
    cmp dist/*.tar.gz libkvsched-*/build/*.tar.gz || fail "the archive doesn't reproduce itself"
    tools_work "$PWD/prefix"
    PKG_CONFIG_PATH=$PWD/prefix/lib/pkgconfig example_works
}

# The packages are unpacked under a root of their own, so that the machine stays as it was.
check_deb() {
    DEB_BUILD_OPTIONS="nostrip parallel=$jobs" make -s -C "$checkout" deb BUILD="$PWD"
    apt-get install --simulate ./deb/*.deb
    local package root=$PWD/root
    for package in deb/*.deb; do dpkg-deb --extract "$package" "$root"; done
    tools_work "$root/usr"
    "$root/usr/bin/kvsched-redis" --version
    PKG_CONFIG_SYSROOT_DIR=$root PKG_CONFIG_PATH=$(echo "$root"/usr/lib/*/pkgconfig) example_works
    cmake_works "$root/usr"
}

check_single_file() {
    make -s -C "$checkout" single-file BUILD="$PWD"
    local compiler
    for compiler in clang gcc; do
        $compiler -std=c11 -Wall -Wextra -Wpedantic -Werror -c single-file/libkvsched.c
    done
    local defined declared
    defined=$(nm -g --defined-only libkvsched.o | awk '{ print $3 }' | sort)
    declared=$(grep -oP '^(?!typedef)\w.*\K\bkvsched_\w+(?=\()' single-file/libkvsched.h | sort)
    diff <(echo "$defined") <(echo "$declared") || fail "it exports other names than it declares"
    cc -Isingle-file "$checkout/examples/plan.c" libkvsched.o -lm -pthread -o vendored
    plans ./vendored
}

check_clone() {
    git clone --quiet "$url" sources
    make -s -j"$jobs" -C sources install PREFIX="$prefix"
    tools_work "$prefix"
    example_works
}

check_cmake() { cmake_works "$prefix"; }

check_pip() {
    /usr/bin/python3 -m venv --system-site-packages --without-pip venv
    venv/bin/python -m pip install --no-index --no-build-isolation \
        "git+$url#subdirectory=bindings/python"
    plans venv/bin/python "$bindings/python/examples/plan.py"
}

check_cargo() {
    export CARGO_HOME=$PWD/home RUSTC=/usr/bin/rustc
    /usr/bin/cargo new --vcs none rust-host
    cd rust-host
    echo "kvsched = { git = \"$url\" }" >>Cargo.toml
    cp "$bindings/rust/examples/plan.rs" src/main.rs
    LD_LIBRARY_PATH=$prefix/lib plans /usr/bin/cargo run
}

check_go() {
    export GOPROXY=off GOCACHE=$PWD/.cache
    go mod init host
    go mod edit -require=kvsched@v0.0.0 -replace=kvsched="$bindings/go"
    cp "$bindings/go/examples/plan/main.go" .
    LD_LIBRARY_PATH=$prefix/lib plans go run .
}

run() {
    local check
    for check in "$@"; do
        mkdir "$scratch/$check"
        cd "$scratch/$check"
        # In the background, as `set -e` does nothing in a command whose status is tested.
        "check_$check" >log 2>&1 &
        wait $! || { tail -n 40 log >&2; fail "$check failed"; }
        echo "packages: $check passed (at $SECONDS s)"
    done
}

if [ $# -gt 0 ]; then
    run "$@"
else
    run archive
    run deb &
    deb=$!
    run clone cmake pip cargo go single_file &
    wait $! && wait $deb
fi
