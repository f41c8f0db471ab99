#!/usr/bin/env bash
# libkvsched-uv installs, links both ways through its pkg-config file, and uninstalls.
set -euo pipefail

pkg-config --exists libuv || { echo "uv_install_test: skipped, as libuv is absent"; exit 0; }
prefix=$(mktemp -d)
trap 'rm -rf "$prefix"' EXIT
fail() { echo "uv_install_test: $1" >&2; exit 1; }

$MAKE -s install PREFIX="$prefix" BUILD="$BUILD"
export PKG_CONFIG_PATH=$prefix/lib/pkgconfig LD_LIBRARY_PATH=$prefix/lib
cat >"$prefix/host.c" <<'END'
#include <libkvsched-uv.h>
int main(void)
{
    kvsched_uv *runtime;
    return kvsched_uv_create(NULL, &runtime, NULL) || kvsched_uv_write(runtime, 1, "ok", 2) != 2;
}
END
read -ra shared < <(pkg-config --cflags --libs libkvsched-uv)
read -ra static < <(pkg-config --cflags --libs --static libkvsched-uv | sed -E 's/-l(kvsched[-uv]*)/-l:lib\1.a/g')
$CC -std=c11 -o "$prefix/shared" "$prefix/host.c" "${shared[@]}"
$CC -std=c11 -o "$prefix/static" "$prefix/host.c" "${static[@]}"
[ "$("$prefix/shared")$("$prefix/static")" = okok ] || fail "a host doesn't run"
[[ $(readelf -d "$prefix/shared") == *'[libkvsched-uv.so.0]'* ]] || fail "the soname is wrong"
[[ $(readelf -d "$prefix/lib/libkvsched.so") != *libuv* ]] || fail "the core links libuv"

exported=$(nm -g --defined-only "$prefix/lib/libkvsched-uv.a" | awk 'NF == 3 { print $3 }' | sort)
declared=$(grep -oP '^\w.*\K\bkvsched_uv_\w+(?=\()' include/libkvsched-uv.h | sort)
[ "$exported" = "$declared" ] || fail "it exports other names than it declares"

$MAKE -s uninstall PREFIX="$prefix" BUILD="$BUILD"
[ -z "$(find "$prefix" -name '*kvsched-uv*')" ] || fail "uninstall leaves files"
