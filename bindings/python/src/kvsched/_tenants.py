"""The tenant scheduler: libkvsched/tenants.h."""

import contextlib
import time
from typing import Any, Callable

from ._callbacks import Context, callback
from ._costs import Costs
from ._errors import LimitError, check
from ._handle import Clock
from ._io import Io, IoOp, IoScheduler, Job, Priority
from ._library import CData, ffi, lib
from ._options import Option, OptionValue, describe, new_options
from ._stabilizer import Stabilizer
from ._stats import Stats
from ._structs import Struct

ALL_TENANTS = 2**64 - 1
"""The tenant of a flush or compaction of data that all share."""


class ShortfallError(LimitError):
    """A reservation doesn't fit, by `shortfall_vops` a second."""

    shortfall_vops = 0.0


@callback(None)
def on_shortfall(shortfalls: dict[int, float], tenant: int, vops: float) -> None:
    shortfalls[tenant] = vops


class Tenants(IoScheduler):
    """Shares a device among tenants, each with its reserved requests."""

    _c_name = "tenants"

    def __init__(self, *, costs: Costs | None = None, stabilizer: Stabilizer | None = None,
                 clock: Clock | None = None, **options: OptionValue) -> None:
        """A granted I/O is also paid for at the `stabilizer`, whose clock is then the default.

        Closing the stabilizer closes this as well. `costs` is copied.
        """
        self._shortfalls: dict[int, float] = {}
        self._context = Context(self._shortfalls)
        struct = new_options("tenants", options)
        struct.set(on_shortfall=lib.on_shortfall, context=self._context.pointer)
        with contextlib.ExitStack() as borrowed:
            struct.set(costs=costs and borrowed.enter_context(costs._native),
                       stabilizer=stabilizer and borrowed.enter_context(stabilizer._native))
            self._create(struct, parent=stabilizer._native if stabilizer else None)
        if stabilizer:
            self._init_scheduler(clock or stabilizer._clock, stabilizer._changed)
        else:
            self._init_scheduler(clock or time.monotonic_ns)

    @staticmethod
    def terms() -> dict[str, Option]:
        """The keywords that set() takes."""
        return describe("tenant")

    def set(self, tenant: int, **terms: OptionValue) -> None:
        """Adds a tenant, or replaces its terms. Raises ShortfallError if they don't fit."""
        struct, shortfall = new_options("tenant", terms), ffi.new("double *")
        try:
            self._call_and_notify(lib.kvsched_tenants_set, tenant, struct.pointer, self._clock(),
                                  shortfall)
        except LimitError as cause:
            error = ShortfallError(*cause.args)
            error.shortfall_vops = shortfall[0]
            raise error from None

    def remove(self, tenant: int) -> None:
        """Cancels the tenant's waiting I/Os too."""
        self._call_and_notify(lib.kvsched_tenants_remove, tenant)
        self._shortfalls.pop(tenant, None)

    def count(self, tenant: int, job: Job, size_bytes: int) -> None:
        """Counts a GET or PUT that was served, with or without I/O."""
        with self._native as tenants:
            check(lib.kvsched_tenants_count(tenants, tenant, job, size_bytes),
                  not_found=f"there is no tenant {tenant}", invalid="job: it is not GET or PUT")

    def submit(self, tenant: int, size_bytes: int, op: IoOp = IoOp.READ, job: Job = Job.GET, *,
               priority: Priority = Priority.HIGH, no_wait: bool = False, data: Any = None) -> Io:
        """An I/O that is granted, or else waits for poll() or Io.pieces()."""
        struct = Struct(ffi.new("kvsched_io *"), tenant=tenant, size_bytes=size_bytes, op=op,
                        job=job, priority=priority, no_wait=no_wait)
        return self._submit(Io(self, struct.pointer, data))

    def shortfalls(self) -> dict[int, float]:
        """The tenants whose reservations have stopped fitting, and the VOPs a second they lack."""
        with self._native:
            return {tenant: vops for tenant, vops in self._shortfalls.items() if vops}

    def stats(self, tenant: int = ALL_TENANTS) -> Stats:
        counters = ffi.new("kvsched_tenant_counters *")
        with self._native as tenants:
            check(lib.kvsched_tenants_stats(tenants, tenant, counters, ffi.sizeof(counters[0])),
                  not_found=f"there is no tenant {tenant}")
        return Stats(counters)

    def _call_and_notify(self, function: Callable[..., int], *arguments: CData) -> None:
        with self._changed:
            self._call(function, *arguments)
            self._changed.notify_all()

    def _complete(self, scheduler: CData, struct: CData) -> None:
        check(lib.kvsched_tenants_complete(scheduler, struct))
