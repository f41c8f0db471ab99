"""Loads the compiled extension."""

from typing import Any

try:
    from kvsched._ffi import ffi, lib
except ImportError as error:
    raise ImportError(
        f"kvsched could not load the C library libkvsched: {error}. Install the library with "
        "`make install` and `ldconfig`, or as the package libkvsched0, or name its folder in "
        "LD_LIBRARY_PATH. This package itself has to be installed by pip.") from error

__all__ = ["CData", "ffi", "lib", "library_version"]

CData = Any


def library_version() -> str:
    """The version of the C library that is loaded."""
    return str(ffi.string(lib.kvsched_version()), "ascii")
