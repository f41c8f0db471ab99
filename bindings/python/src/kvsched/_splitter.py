"""The splitter: libkvsched/splitter.h."""

import time
from dataclasses import dataclass
from typing import Any, Callable

from ._callbacks import Context, callback
from ._errors import InvalidError, call
from ._handle import Clock, Handle
from ._library import CData, ffi, lib
from ._options import OptionValue, new_options
from ._stats import Stats
from ._structs import OpenEnum, from_struct, to_bytes


class Access(OpenEnum):
    READ = lib.KVSCHED_ACCESS_READ
    WRITE = lib.KVSCHED_ACCESS_WRITE
    MISS = lib.KVSCHED_ACCESS_MISS
    SCAN = lib.KVSCHED_ACCESS_SCAN


class Dimension(OpenEnum):
    CPU = lib.KVSCHED_DIMENSION_CPU
    IO = lib.KVSCHED_DIMENSION_IO


class Verdict(OpenEnum):
    FOUND = lib.KVSCHED_SPLIT_FOUND
    FEW_REQUESTS = lib.KVSCHED_SPLIT_FEW_REQUESTS
    HOT_KEY = lib.KVSCHED_SPLIT_HOT_KEY
    WIDE_SCANS = lib.KVSCHED_SPLIT_WIDE_SCANS
    ABSENT_KEYS = lib.KVSCHED_SPLIT_ABSENT_KEYS
    LONG_KEYS = lib.KVSCHED_SPLIT_LONG_KEYS


@dataclass(frozen=True)
class Split:
    """`key` starts the upper part, or is the hot key. `share` of the load lies below it."""

    region: int
    verdict: Verdict
    reason: str
    key: bytes
    share: float
    crossing: float
    requests: int


@dataclass
class _KeyHooks:
    compare: Any
    align: Any


@callback(0)
def on_compare(hooks: _KeyHooks, a: CData, a_bytes: int, b: CData, b_bytes: int) -> int:
    order = hooks.compare(to_bytes(a, a_bytes), to_bytes(b, b_bytes))
    return int(order > 0) - int(order < 0)


@callback(0)
def on_align(hooks: _KeyHooks, key: CData, key_bytes: int, capacity_bytes: int) -> int:
    aligned = ffi.from_buffer(hooks.align(to_bytes(key, key_bytes)))
    if len(aligned) > capacity_bytes:
        raise InvalidError(f"align: {len(aligned)} bytes are over the {capacity_bytes} allowed")
    ffi.memmove(key, aligned, len(aligned))
    return len(aligned)


class Splitter(Handle):
    """Finds the key that divides a region's load in a wanted ratio."""

    _c_name = "splitter"

    def __init__(self, *, compare: Callable[[bytes, bytes], int] | None = None,
                 align: Callable[[bytes], bytes] | None = None, clock: Clock = time.monotonic_ns,
                 **options: OptionValue) -> None:
        """`compare` orders two keys by its sign. `align` moves a key back to a safe boundary."""
        self._clock = clock
        self._context = Context(_KeyHooks(compare, align))
        struct = new_options("splitter", options)
        struct.set(context=self._context.pointer, align=None if align is None else lib.on_align,
                   compare=None if compare is None else lib.on_compare)
        self._create(struct, reentrant=False)

    def start(self, region: int, share: float, dimension: int = Dimension.CPU) -> int:
        """Starts to sample a region, in place of any other. Returns when to finish()."""
        deadline_ns = ffi.new("uint64_t *")
        self._call(lib.kvsched_splitter_start, region, dimension, share, self._clock(), deadline_ns)
        return int(deadline_ns[0])

    def record(self, region: int, access: Access, key: bytes, size_bytes: int = 0, *,
               end_key: bytes = b"") -> None:
        """Notes a request. A scan's `end_key` is the first that it didn't read, if any."""
        start, end = ffi.from_buffer(key), ffi.from_buffer(end_key)
        with self._native as splitter, self._context:
            lib.kvsched_splitter_record(splitter, region, access, start, len(start), end, len(end),
                                        size_bytes)

    def finish(self) -> Split | None:
        """Ends the sampling, or returns None before its deadline."""
        split = ffi.new("kvsched_split *")

        def finish_if_due(*arguments: CData) -> int:
            status: int = lib.kvsched_splitter_finish(*arguments)
            return 0 if status == lib.KVSCHED_AGAIN else status

        with self._native as splitter, self._context:
            call(finish_if_due, splitter, self._clock(), split, ffi.sizeof(split[0]))
            if not split.struct_size:
                return None
            return from_struct(Split, split, key=to_bytes(split.key, split.key_bytes))

    def stats(self) -> Stats:
        return self._stats()
