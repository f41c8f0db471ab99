"""Options by name. The library's own tables check and describe them."""

import datetime
from dataclasses import dataclass
from typing import Mapping

from ._errors import InvalidError, NotFoundError, call
from ._library import ffi, lib
from ._structs import Struct, to_chars, to_text

OptionValue = bool | int | float | str | datetime.timedelta


@dataclass(frozen=True)
class Option:
    help: str
    default: str | None
    choices: tuple[str, ...]


def _as_text(value: OptionValue) -> str:
    if isinstance(value, datetime.timedelta):
        return f"{value // datetime.timedelta(microseconds=1)}us"
    return str(int(value) if isinstance(value, bool) else value)


def new_options(c_name: str, values: Mapping[str, OptionValue]) -> Struct:
    """A kvsched_NAME_options struct for that `c_name`, with its defaults overridden by `values`."""
    options = Struct(ffi.new(f"kvsched_{c_name}_options *"))
    getattr(lib, f"kvsched_{c_name}_options_init")(options.pointer, ffi.sizeof(options.pointer[0]))
    for name, value in values.items():
        if not isinstance(value, (int, float, str, datetime.timedelta)):
            raise TypeError(f"{name}: {value!r} is no number, string or timedelta")
        options.keepalive.append(to_chars(name, _as_text(value)))
        try:
            call(lib.kvsched_options_set, ffi.addressof(options.pointer.base),
                 to_chars("option", name), options.keepalive[-1])
        except NotFoundError as error:
            raise InvalidError(str(error)) from None
    return options


def describe(c_name: str) -> dict[str, Option]:
    described = {}
    options = new_options(c_name, {}).pointer
    row = options.base.table
    while name := to_text(row.name):
        choices: list[str] = []
        while row.choice and (choice := to_text(row.choice(len(choices)))):
            choices.append(choice)
        # A later library has more options than the struct that this package was built with.
        if row.offset < options.base.struct_size:
            described[name] = Option(to_text(row.help) or "", to_text(row.initial), tuple(choices))
        row += 1
    return described
