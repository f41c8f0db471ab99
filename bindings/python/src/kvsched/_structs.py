"""Converts between the library's structs and dataclasses whose fields have the same names."""

import dataclasses
import enum
import functools
from typing import Any, Callable, Iterator, Sequence, TypeVar

from ._errors import InvalidError
from ._library import CData, ffi

T = TypeVar("T")
NEVER = 2**64 - 1  # KVSCHED_NEVER, a macro that cffi does not see


class OpenEnum(enum.IntEnum):
    """Takes the values that a later release of the library adds, as UNKNOWN_n."""

    @classmethod
    def _missing_(cls, value: object) -> Any:
        if not isinstance(value, int):
            return None
        member = int.__new__(cls, value)
        member._name_, member._value_ = f"UNKNOWN_{value}", value
        return member


def deadline(time_ns: int) -> int | None:
    return None if time_ns == NEVER else time_ns


def to_text(chars: CData) -> str | None:
    return None if chars == ffi.NULL else str(ffi.string(chars), errors="replace")


def to_chars(name: str, text: str) -> CData:
    if not isinstance(text, str) or "\0" in text:
        raise InvalidError(f"{name}: {text!r} is not a string without NUL characters")
    return ffi.new("char[]", text.encode())


def to_bytes(pointer: CData, size: int) -> bytes:
    return bytes(ffi.buffer(pointer, size)) if size else b""


def new_sized(ctype: str) -> CData:
    return ffi.new(f"{ctype} *", [ffi.sizeof(ctype)])


class Struct:
    """A C struct being filled in, and the memory that its pointers need."""

    def __init__(self, pointer: CData, **fields: Any) -> None:
        self.pointer = pointer
        self.keepalive: list[Any] = []
        self.set(**fields)

    @classmethod
    def of(cls, ctype: str, value: Any, **fields: Any) -> "Struct":
        return cls(new_sized(ctype), **vars(value), **fields)

    def set(self, **fields: Any) -> None:
        """None leaves a field at its default."""
        for name, value in fields.items():
            if value is None:
                continue
            try:
                setattr(self.pointer, name, self._converted(name, value))
            except (OverflowError, IndexError) as error:
                raise InvalidError(f"{name}: {value!r} is out of range ({error})") from None
            except TypeError as error:
                raise TypeError(f"{name}: {value!r} has the wrong type ({error})") from None

    def _converted(self, name: str, value: Any) -> Any:
        if isinstance(value, (int, float)):
            return value
        if isinstance(value, str):
            value = to_chars(name, value)
        elif isinstance(value, Sequence):
            return [self._converted(name, item) for item in value]
        self.keepalive.append(value)
        return value


def _reader(annotation: Any) -> Callable[[CData], Any]:
    if annotation in (str, str | None):
        return to_text
    if isinstance(annotation, type) and issubclass(annotation, (OpenEnum, bool)):
        return annotation
    return lambda value: value


@functools.cache
def _readers(cls: Any) -> dict[str, Callable[[CData], Any]]:
    return {field.name: _reader(field.type) for field in dataclasses.fields(cls)}


def from_struct(cls: Callable[..., T], struct: CData, **given: Any) -> T:
    """Copies a struct to a dataclass. Arrays and pointers, other than strings, must be `given`."""
    return cls(**given, **{name: convert(getattr(struct, name))
                           for name, convert in _readers(cls).items() if name not in given})


def fill_struct(ctype: str, function: Callable[..., Any], *arguments: CData) -> CData:
    """The struct that `function` fills in, given its address and size after `arguments`."""
    struct = ffi.new(f"{ctype} *")
    function(*arguments, struct, ffi.sizeof(ctype))
    return struct


def iter_structs(ctype: str, function: Callable[..., bool], owner: CData) -> Iterator[CData]:
    """Yields the same struct, filled in with each of the owner's items in turn."""
    struct, size, index = ffi.new(f"{ctype} *"), ffi.sizeof(ctype), 0
    while function(owner, index, struct, size):
        yield struct
        index += 1
