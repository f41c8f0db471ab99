"""The stabilizer: libkvsched/stabilizer.h."""

import time
from typing import Any, NamedTuple

from ._errors import check
from ._handle import Clock
from ._io import Io, IoScheduler, Priority
from ._library import ffi, lib
from ._options import OptionValue, new_options
from ._stats import Stats
from ._structs import Struct, deadline


class Attempt(NamedTuple):
    """True if the tokens were taken. If not, `retry_ns` is the earliest that they could be."""

    granted: bool
    retry_ns: int | None

    def __bool__(self) -> bool:
        return self.granted


_GRANTED = Attempt(True, None)


class Stabilizer(IoScheduler):
    """Keeps a store's I/O within what a volume was paid for, and chooses who waits."""

    _c_name = "stabilizer"

    def __init__(self, *, clock: Clock = time.monotonic_ns, **options: OptionValue) -> None:
        """The contract has no default: give `paid_iops` or a `volume`."""
        self._values = options
        self._create(new_options("stabilizer", options))
        self._init_scheduler(clock)

    def configure(self, **options: OptionValue) -> None:
        """Changes the options that are named, with effect at once. The policy has to stay."""
        with self._changed:
            values = {**self._values, **options}
            struct = new_options("stabilizer", values)
            self._call(lib.kvsched_stabilizer_configure, struct.pointer, self._clock())
            self._values, self._options = values, struct
            self._changed.notify_all()

    def set_debt(self, debt: float) -> None:
        """Reports the compaction debt, as a share of what would stall writes."""
        with self._native as stabilizer:
            check(lib.kvsched_stabilizer_set_debt(stabilizer, debt, self._clock()),
                  invalid=f"debt: {debt} is not 0 or more")
            self._changed.notify_all()

    def try_acquire(self, size_bytes: int, priority: Priority = Priority.HIGH) -> Attempt:
        """Takes the tokens for a whole I/O, if they are there."""
        retry_ns = ffi.new("uint64_t *")
        with self._native as stabilizer:
            status = lib.kvsched_stabilizer_try(stabilizer, priority, size_bytes, self._clock(),
                                                retry_ns)
        if status == lib.KVSCHED_AGAIN:
            return Attempt(False, deadline(retry_ns[0]))
        if status:
            check(status, invalid=f"priority: {priority} is out of range",
                  limit=f"{size_bytes} bytes have to pass in pieces: submit them")
        return _GRANTED

    def charge(self, size_bytes: int, priority: Priority = Priority.HIGH) -> None:
        """Accounts for an I/O that goes regardless, such as a log write."""
        with self._native as stabilizer:
            check(lib.kvsched_stabilizer_charge(stabilizer, priority, size_bytes, self._clock()),
                  invalid=f"priority: {priority} is out of range")

    def submit(self, size_bytes: int, priority: Priority = Priority.HIGH, *,
               data: Any = None) -> Io:
        """An I/O that is granted, or else waits for poll() or Io.pieces()."""
        struct = Struct(ffi.new("kvsched_io *"), size_bytes=size_bytes, priority=priority)
        return self._submit(Io(self, struct.pointer, data))

    def stats(self) -> Stats:
        return self._stats()
