#!/usr/bin/env bash
# Builds every kind of package, and uses each outside the checkout.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/install-packages cargo ccache clang cmake debhelper git golang-go libhiredis-dev \
    libuv1-dev man-db python3-cffi python3-dev python3-pip python3-setuptools python3-wheel
# The RocksDB plug-in is slow to compile, and its own part has done that already.
DEB_BUILD_PROFILES=pkg.libkvsched.norocksdb packaging/tests/run.sh
