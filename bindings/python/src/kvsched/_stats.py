"""Counters by name. The library's own tables list them."""

from typing import Iterator, Mapping

from ._callbacks import collect_text
from ._library import CData, ffi, lib
from ._structs import to_text


class Stats(Mapping[str, float]):
    """An object's counters and gauges at one moment."""

    def __init__(self, counters: CData) -> None:
        self._counters = counters
        self._values: dict[str, float] = {}
        row, start = counters.base.table, ffi.cast("char *", counters)
        while name := to_text(row.name):
            # A later library has more metrics than the struct that this package was built with.
            if row.offset < ffi.sizeof(counters[0]):
                ctype = "double *" if row.type == lib.KVSCHED_METRIC_REAL else "uint64_t *"
                self._values[name] = ffi.cast(ctype, start + row.offset)[0]
            row += 1

    def __getitem__(self, name: str) -> float:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return f"Stats({self._values})"

    def to_json(self) -> str:
        return collect_text(lib.kvsched_stats_write_json, ffi.addressof(self._counters.base))

    def to_prometheus(self) -> str:
        return collect_text(lib.kvsched_stats_write_prometheus, ffi.addressof(self._counters.base))
