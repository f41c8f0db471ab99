#!/usr/bin/env bash
# Installs into a scratch folder, uses the library from there, and uninstalls.
set -euo pipefail
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT
fail() { echo "install_test: $*" >&2; exit 1; }
lib=$root/opt/k/lib
flags() { PKG_CONFIG_PATH=$lib/pkgconfig pkg-config --define-prefix "$@" libkvsched; }

$MAKE -s install DESTDIR="$root" PREFIX=/opt/k
readelf -d "$lib/libkvsched.so" | grep 'soname: \[libkvsched.so.0\]' >/dev/null || fail "no soname"
strays=$({ nm -D --defined-only "$lib/libkvsched.so"; nm -g --defined-only "$lib/libkvsched.a"; } |
    awk 'NF == 3 && $2 != "A" && $3 !~ /^kvsched_/')
[ -z "$strays" ] || fail "exported: $strays"
[ "$("$root/opt/k/bin/kvsched" --version)" = "kvsched $(flags --modversion)" ] || fail "versions differ"

read -ra shared < <(flags --cflags --libs)
$CC examples/plan.c "${shared[@]}" -o "$root/plan"
LD_LIBRARY_PATH=$lib "$root/plan" | grep 'move region' >/dev/null || fail "the example planned no move"
read -ra static < <(flags --static --cflags --libs | sed 's/-lkvsched/-l:libkvsched.a/')
$CC examples/plan.c "${static[@]}" -o "$root/plan"
"$root/plan" | grep 'move region' >/dev/null || fail "the static example planned no move"
echo '#include <libkvsched.h>' | c++ -x c++ -Wall -Wpedantic -Werror -fsyntax-only -I"$root/opt/k/include" -
rm "$root/plan"

$MAKE -s uninstall DESTDIR="$root" PREFIX=/opt/k
left=$(find "$root" -not -type d)
[ -z "$left" ] || fail "uninstall left: $left"
echo "install_test: passed"
