#!/usr/bin/env bash
# Builds the Python binding against a scratch install of the library, and tests it.
set -euo pipefail
cd "$(dirname "$0")/../.."

scripts/install-packages python3-cffi python3-dev python3-pip python3-pytest python3-setuptools \
    python3-wheel
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
make -s WERROR="${WERROR:-}" install PREFIX="$scratch"
PKG_CONFIG_PATH=$scratch/lib/pkgconfig CFLAGS='-O0 -g0' bindings/python/build-into "$scratch/python"

# Freed memory is overwritten, so that a use after free shows.
export PYTHONPATH=$scratch/python MALLOC_PERTURB_=165 PYTHONMALLOC=malloc_debug
/usr/bin/python3 -B -m pytest -q -W error -p no:cacheprovider bindings/python/tests
