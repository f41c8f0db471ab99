"""Describes the extension kvsched._ffi, with declarations taken from the installed headers."""

import os
import re
import shlex
import subprocess

import cffi

OLDEST_LIBRARY = "0.1.0"
INCLUDE = "#include <libkvsched.h>\n"
MISSING = f"""
kvsched needs the C library libkvsched {OLDEST_LIBRARY} or later, which pkg-config did not find:
  {{}}
Run `make && make install` in libkvsched's sources, or install the package libkvsched-dev that
`make deb` builds there. If its prefix is your own, set PKG_CONFIG_PATH=PREFIX/lib/pkgconfig.
"""

# The functions that the package itself defines, for the library to call.
CALLBACKS = """
extern "Python" {
    bool on_write(void *, const char *, size_t);
    bool on_veto(void *, const kvsched_region *, const kvsched_action *);
    void on_progress(void *, double);
    kvsched_status on_plan(void *, kvsched_plan *, const kvsched_plan_options *, kvsched_error *);
    bool on_order(void *, const kvsched_order *);
    int on_compare(void *, const void *, size_t, const void *, size_t);
    size_t on_align(void *, void *, size_t, size_t);
    void on_warning(void *, const char *);
    void on_shortfall(void *, uint64_t, double);
}
"""


def pkg_config(option: str) -> list[str]:
    command = [os.environ.get("PKG_CONFIG", "pkg-config"), "--print-errors", option,
               f"libkvsched >= {OLDEST_LIBRARY}"]
    try:
        result = subprocess.run(command, capture_output=True, text=True)
    except OSError as error:
        raise SystemExit(MISSING.format(error))
    if result.returncode:
        raise SystemExit(MISSING.format(result.stderr.strip().replace("\n", "\n  ")))
    return shlex.split(result.stdout)


def declarations(cflags: list[str]) -> str:
    """Preprocesses the header, and keeps the lines that come from the library's own files."""
    command = [*shlex.split(os.environ.get("CC", "cc")), *cflags, "-D__attribute__(x)=",
               "-std=c11", "-E", "-x", "c", "-"]
    text = subprocess.check_output(command, input=INCLUDE, text=True)
    _, *pieces = re.split(r'^# \d+ "(.*)".*$', text, flags=re.MULTILINE)
    return "".join(lines for path, lines in zip(pieces[::2], pieces[1::2])
                   if re.search(r"libkvsched(/\w+)?\.h$", path))


cflags, libs = pkg_config("--cflags"), pkg_config("--libs")
ffi = cffi.FFI()
ffi.cdef(declarations(cflags) + CALLBACKS)
# The run path spares the users of a private prefix from setting LD_LIBRARY_PATH.
ffi.set_source("kvsched._ffi", INCLUDE, extra_compile_args=cflags, extra_link_args=libs,
               runtime_library_dirs=[flag[2:] for flag in libs if flag.startswith("-L")])
