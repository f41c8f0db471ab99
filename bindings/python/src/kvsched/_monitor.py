"""The monitor: libkvsched/monitor.h."""

import time
from dataclasses import dataclass
from typing import NamedTuple

from ._callbacks import Context
from ._cluster import Node, Region, region_struct
from ._handle import Clock, Handle, Native
from ._library import CData, ffi, lib
from ._options import OptionValue, new_options
from ._splitter import Access
from ._stats import Stats
from ._structs import Struct


@dataclass(frozen=True)
class Usage:
    """What the node has used since any fixed time, to be shared out over its regions."""

    cpu_seconds: float = 0.0
    disk_read_bytes: float = 0.0
    disk_written_bytes: float = 0.0


class Heartbeats(NamedTuple):
    messages: list[bytes]
    next_ns: int


class Meter:
    """Counts the load of one region."""

    def __init__(self, monitor: Native, pointer: CData) -> None:
        self._monitor = monitor
        self._pointer = pointer

    def count(self, access: Access, size_bytes: int, requests: int = 1) -> None:
        with self._monitor:
            lib.kvsched_meter_count(self._pointer, access, requests, size_bytes)

    def charge(self, dimension: int, amount: int) -> None:
        """Adds load that the host measures itself."""
        with self._monitor:
            lib.kvsched_meter_charge(self._pointer, dimension, amount)


class Monitor(Handle):
    """Measures the load that each region puts on one node, for the Manager."""

    _c_name = "monitor"

    def __init__(self, node: Node, *, epoch: int | None = None, clock: Clock = time.monotonic_ns,
                 **options: OptionValue) -> None:
        """`epoch` must be higher after each restart. It defaults to the time of day."""
        self._clock = clock
        self._epoch = time.time_ns() if epoch is None else epoch
        self._create(new_options("monitor", options))
        self.set_node(node)

    def set_node(self, node: Node) -> None:
        """Describes the node again, when its state or its disk has changed."""
        struct = Struct.of("kvsched_node", node)
        self._call(lib.kvsched_monitor_set_node, struct.pointer, self._epoch)

    def set_region(self, region: Region, epoch: int) -> Meter:
        """Adds or updates a region. `epoch` rises with each change of leader, replicas or range."""
        meter = ffi.new("kvsched_meter **")
        self._call(lib.kvsched_monitor_set_region, region_struct(region).pointer, epoch,
                   self._clock(), meter)
        return Meter(self._native, meter[0])

    def set_range(self, region: int, start_key: bytes, end_key: bytes) -> None:
        """Gives a region's bounds, empty where it has none. Only merging needs them."""
        start, end = ffi.from_buffer(start_key), ffi.from_buffer(end_key)
        self._call(lib.kvsched_monitor_set_range, region, start, len(start), end, len(end))

    def remove_region(self, region: int) -> None:
        self._call(lib.kvsched_monitor_remove_region, region)

    def run(self, usage: Usage | None = None) -> Heartbeats:
        """The messages that are due for Manager.heartbeat(), and when to run again."""
        messages: list[bytes] = []
        context, next_ns = Context(messages), ffi.new("uint64_t *")
        used = ffi.NULL if usage is None else Struct.of("kvsched_usage", usage).pointer
        with context:
            self._call(lib.kvsched_monitor_run, self._clock(), used, lib.on_write, context.pointer,
                       next_ns)
        return Heartbeats(messages, next_ns[0])

    def stats(self) -> Stats:
        return self._stats()
