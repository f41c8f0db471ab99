"""The cost model of a device: libkvsched/tenants.h."""

import warnings
from dataclasses import dataclass

from ._callbacks import Context, callback, collect_text
from ._handle import Handle
from ._io import IoOp
from ._library import CData, ffi, lib
from ._options import new_options
from ._structs import Struct, fill_struct, from_struct, new_sized, to_text


@dataclass(frozen=True)
class CostsSummary:
    """VOPs are for a second. `capacity_vops` is what can be promised."""

    peak_vops: float
    capacity_vops: float
    mixed_loads: int
    io_speed_bytes: float


@callback(None)
def on_warning(messages: list[str | None], message: CData) -> None:
    messages.append(to_text(message))


def _buffer(text: str | bytes) -> CData:
    return ffi.from_buffer(text.encode() if isinstance(text, str) else text)


class Costs(Handle):
    """Prices each read and write in Virtual IOPs (VOPs), from measurements of the device."""

    _c_name = "costs"

    def __init__(self) -> None:
        self._create(new_options("costs", {}))

    @classmethod
    def from_json(cls, text: str | bytes) -> "Costs":
        """Reads what to_json() or `kvsched calibrate --format json` wrote."""
        costs, data = cls(), _buffer(text)
        costs._call(lib.kvsched_costs_read_json, data, len(data))
        return costs

    def add(self, *, read_bytes: int = 0, read_iops: float = 0.0, write_bytes: int = 0,
            write_iops: float = 0.0) -> None:
        """Adds what the device sustained under one load, with the size of one I/O."""
        measured = Struct(new_sized("kvsched_throughput"), read_bytes=read_bytes,
                          read_iops=read_iops, write_bytes=write_bytes, write_iops=write_iops)
        self._call(lib.kvsched_costs_add, measured.pointer)

    def add_fio(self, text: str | bytes, *, burst_ns: int = 0) -> None:
        """Adds every run in fio's JSON output, and warns of those that may mislead.

        `burst_ns` is how much of its rate the device saves up while idle: a second in the cloud.
        """
        messages: list[str] = []
        context, data = Context(messages), _buffer(text)
        settings = Struct(new_sized("kvsched_fio_settings"), burst_ns=burst_ns,
                          warn=lib.on_warning, context=context.pointer)
        with context:
            self._call(lib.kvsched_costs_read_fio, data, len(data), settings.pointer)
        for message in messages:
            warnings.warn(message, stacklevel=2)

    def vops(self, op: IoOp, size_bytes: int) -> float:
        with self._native as costs:
            return float(lib.kvsched_costs_vops(costs, op, size_bytes))

    def summary(self) -> CostsSummary:
        with self._native as costs:
            struct = fill_struct("kvsched_costs_summary", lib.kvsched_costs_summarize, costs)
            return from_struct(CostsSummary, struct)

    def to_json(self) -> str:
        with self._native as costs:
            return collect_text(lib.kvsched_costs_write_json, costs)
