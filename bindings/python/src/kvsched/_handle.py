"""The lifetime of the library's objects: each is freed once, and never while it is in use."""

import threading
from typing import Any, Callable, ClassVar, NoReturn, TypeVar

from ._errors import ClosedError, RefusedError, call
from ._library import CData, ffi, lib
from ._options import Option, describe
from ._stats import Stats
from ._structs import Struct, fill_struct

Clock = Callable[[], int]
H = TypeVar("H", bound="Handle")


class Native:
    """Owns a C pointer, or borrows one if `destroy` is None. A `with` block locks and yields it.

    The lock is needed because cffi releases the GIL during a call. Closing only marks the object.
    It is freed when the last call has returned and the last child is freed, so a callback, a signal
    handler or the garbage collector may close it at any point. A child shares its parent's lock,
    and counts as closed once its parent is.
    """

    def __init__(self, name: str, pointer: CData, destroy: Callable[[CData], None] | None = None,
                 parent: "Native | None" = None, *, reentrant: bool = True) -> None:
        self.name = name
        self.pointer = pointer
        self.reentrant = reentrant
        self.lock: threading.RLock = parent.lock if parent else threading.RLock()
        self.keepalive: dict[Any, Any] = {}  # what the C object points at
        self._destroy = destroy
        self._parent = parent
        self._closed = False
        self._calls = self._children = 0
        if parent:
            parent._children += 1

    @property
    def closed(self) -> bool:
        return self._closed or (self._parent is not None and self._parent.closed)

    def __enter__(self) -> CData:
        self.lock.acquire()
        self._calls += 1
        if self._closed or (self._parent is not None and self._parent.closed):
            self.__exit__()
            self.raise_closed()
        if self._calls > 1 and not self.reentrant:
            self.__exit__()
            raise RefusedError(f"this callback may not call the {self.name}")
        return self.pointer

    def __exit__(self, *_: object) -> None:
        self._calls -= 1
        if self._closed:
            self._free_if_unused()
        self.lock.release()

    def raise_closed(self) -> NoReturn:
        if self._parent and not self._closed:
            self._parent.raise_closed()
        raise ClosedError(f"the {self.name} is closed")

    def close(self) -> None:
        with self.lock:
            self._closed = True
            self._free_if_unused()

    __del__ = close

    def _free_if_unused(self) -> None:
        if self._calls or self._children or self.pointer is None:
            return
        pointer, self.pointer = self.pointer, None
        if self._destroy:
            self._destroy(pointer)
        self.keepalive.clear()
        if self._parent:
            self._parent._children -= 1
            if self._parent._closed:
                self._parent._free_if_unused()


class Handle:
    """An object of the library's. Close it, use it in a `with` block, or just drop it."""

    _c_name: ClassVar[str]  # the NAME in kvsched_NAME_create()
    _native: Native

    @classmethod
    def options(cls) -> dict[str, Option]:
        """The options that the constructor takes as keywords."""
        return describe(cls._c_name)

    @property
    def closed(self) -> bool:
        return self._native.closed

    def close(self) -> None:
        """Frees the object. Closing it again does nothing, and any other use raises ClosedError."""
        self._native.close()

    def __enter__(self: H) -> H:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError(f"a {type(self).__name__} can't be copied or pickled")

    def _create(self, options: Struct, *arguments: CData, parent: Native | None = None,
                reentrant: bool = True) -> None:
        out = ffi.new(f"kvsched_{self._c_name} **")
        call(self._function("create"), options.pointer, *arguments, out)
        self._native = Native(type(self).__name__, out[0], self._function("destroy"), parent,
                              reentrant=reentrant)
        self._options = options

    def _function(self, verb: str) -> Any:
        return getattr(lib, f"kvsched_{self._c_name}_{verb}")

    def _call(self, function: Callable[..., int], *arguments: CData) -> None:
        with self._native as pointer:
            call(function, pointer, *arguments)

    def _stats(self, *arguments: CData) -> Stats:
        with self._native as pointer:
            return Stats(fill_struct(f"kvsched_{self._c_name}_counters", self._function("stats"),
                                     pointer, *arguments))
