"""The library's status codes, as exceptions."""

from typing import Callable

from ._library import CData, ffi, lib


class Error(Exception):
    """The base of all that the library raises, but for MemoryError. The call changed nothing."""


class InvalidError(Error, ValueError):
    """An argument or an input is wrong."""


class NotFoundError(Error, LookupError):
    """Nothing has that id or name."""


class ExistsError(Error):
    """That id is taken."""


class LimitError(Error):
    """A bound, a budget or a capacity would be passed."""


class RefusedError(Error):
    """Well formed, but not allowed in the present state."""


class StaleError(Error):
    """Already ended, or overtaken by something newer."""


class CancelledError(Error):
    """The request was cancelled."""


class UnsupportedError(Error):
    """The input was written for a newer release."""


class ClosedError(Error, ValueError):
    """The object, or one that it depends on, has been closed."""


_BY_STATUS: dict[int, type[Exception]] = {
    lib.KVSCHED_INVALID: InvalidError,
    lib.KVSCHED_NO_MEMORY: MemoryError,
    lib.KVSCHED_NOT_FOUND: NotFoundError,
    lib.KVSCHED_EXISTS: ExistsError,
    lib.KVSCHED_LIMIT: LimitError,
    lib.KVSCHED_REFUSED: RefusedError,
    lib.KVSCHED_STALE: StaleError,
    lib.KVSCHED_CANCELLED: CancelledError,
    lib.KVSCHED_UNSUPPORTED: UnsupportedError,
}


def check(status: int, **messages: str) -> None:
    """Raises the exception for a per-request call that failed.

    The library gives such calls no message, so `messages` has them, by the status's name.
    """
    if status:
        name = ffi.string(ffi.cast("kvsched_status", status)).removeprefix("KVSCHED_").lower()
        text = messages.get(name) or ffi.string(lib.kvsched_status_text(status)).decode()
        raise _BY_STATUS.get(status, Error)(text)


def check_unless_stale(status: int) -> bool:
    """Like check(), but returns False if the request had already ended, as a race may cause."""
    if status == lib.KVSCHED_STALE:
        return False
    check(status)
    return True


def call(function: Callable[..., int], *arguments: CData) -> None:
    """Calls a function whose last parameter is a kvsched_error."""
    error = ffi.new("kvsched_error *")
    status = function(*arguments, error)
    if status:
        raise _BY_STATUS.get(status, Error)(ffi.string(error.message).decode(errors="replace"))
