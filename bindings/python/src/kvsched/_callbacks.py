"""Calls from the library into Python.

An exception can't unwind through C, so it is stored, and raised once the library has returned.
"""

from typing import Any, Callable

from ._errors import call
from ._library import CData, ffi, lib
from ._structs import to_bytes


class Context:
    """What a callback's `void *context` points at.

    Leaving its `with` block raises the first exception that a callback raised.
    """

    def __init__(self, target: Any) -> None:
        self.target = target
        self.error: BaseException | None = None
        self.pointer = ffi.new_handle(self)

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        error, self.error = self.error, None
        if error is not None:
            raise error from error.__cause__


def callback(failure: Any, *, after_error: bool = False) -> Callable[[Callable[..., Any]], None]:
    """Defines the C function of the same name, whose first argument becomes the context's target.

    If the function raises, C gets `failure`. Later callbacks in the same call of the library then
    return `failure` without running, unless `after_error` is set.
    """
    def define(function: Callable[..., Any]) -> None:
        def guarded(pointer: CData, *arguments: CData) -> Any:
            context = ffi.from_handle(pointer)
            try:
                if after_error or context.error is None:
                    return function(context.target, *arguments)
            except BaseException as error:
                if context.error is None:
                    context.error = error
            return failure

        ffi.def_extern(name=function.__name__, error=failure)(guarded)
    return define


@callback(False)
def on_write(pieces: list[bytes], data: CData, size: int) -> bool:
    pieces.append(to_bytes(data, size))
    return True


def collect_text(function: Callable[..., int], source: CData) -> str:
    """The text that one of the library's `_write_` functions gives."""
    pieces: list[bytes] = []
    context = Context(pieces)
    with context:
        call(function, source, lib.on_write, context.pointer)
    text = b"".join(pieces).decode(errors="replace")
    pieces.clear()
    return text
