"""Calls from the library into Python. No exception may cross C, so one waits until it returns."""

from typing import Any, Callable

from ._errors import call
from ._library import CData, ffi, lib
from ._structs import to_bytes


class Context:
    """What a callback's `void *context` points at. Leaving its block raises what one raised."""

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

    It returns `failure` if it raises, and unless `after_error`, for the rest of the library's call.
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


def written(function: Callable[..., int], source: CData) -> str:
    """The text that one of the library's `_write_` functions gives."""
    pieces: list[bytes] = []
    context = Context(pieces)
    with context:
        call(function, source, lib.on_write, context.pointer)
    text = b"".join(pieces).decode(errors="replace")
    pieces.clear()
    return text
