"""Requests for I/O, and the ways to wait for them that the stabilizer and the tenants share."""

import enum
import threading
from typing import Any, Iterator, NamedTuple

from ._errors import CancelledError, RefusedError, check
from ._handle import Clock, Handle
from ._library import CData, ffi, lib
from ._structs import OpenEnum, deadline

_NS_PER_SECOND = 1e9


class Priority(OpenEnum):
    HIGH = lib.KVSCHED_IO_HIGH
    MEDIUM = lib.KVSCHED_IO_MEDIUM
    LOW = lib.KVSCHED_IO_LOW
    URGENT = lib.KVSCHED_IO_URGENT


class Job(OpenEnum):
    GET = lib.KVSCHED_JOB_GET
    PUT = lib.KVSCHED_JOB_PUT
    FLUSH = lib.KVSCHED_JOB_FLUSH
    COMPACTION = lib.KVSCHED_JOB_COMPACTION
    PREFETCH = lib.KVSCHED_JOB_PREFETCH

    def priority(self, level: int = 0) -> Priority:
        """That of this LSM job; `level` is the one that a compaction reads from."""
        return Priority(lib.kvsched_io_priority_of(self, level))


class IoOp(OpenEnum):
    READ = lib.KVSCHED_IO_READ
    WRITE = lib.KVSCHED_IO_WRITE


class IoState(enum.Enum):
    WAITING = enum.auto()
    GRANTED = enum.auto()
    DONE = enum.auto()
    CANCELLED = enum.auto()


class Piece(NamedTuple):
    offset_bytes: int
    size_bytes: int


class Io:
    """One I/O. Once it is granted, send its `piece` and call complete().

    One that is too large to pass at once then waits for its next piece. A waiting I/O stays queued
    if it is dropped, and a granted one gives up its place on the device.
    """

    def __init__(self, scheduler: "IoScheduler", struct: CData, data: Any) -> None:
        self._scheduler = scheduler
        self._struct = struct
        self._state = IoState.CANCELLED
        self._awaited = False  # a thread waits in pieces(), so poll() must not return it
        self.data = data

    @property
    def state(self) -> IoState:
        orphaned = self._state is IoState.WAITING and self._scheduler.closed
        return IoState.CANCELLED if orphaned else self._state

    @property
    def piece(self) -> Piece:
        """The part that may be sent now."""
        granted = self._state is IoState.GRANTED
        return Piece(self._struct.sent_bytes, self._struct.granted_bytes if granted else 0)

    def complete(self) -> IoState:
        """Ends the granted piece, and submits the next if there is one. Returns the new state."""
        with self._scheduler._native:
            if self._state is not IoState.GRANTED:
                raise RefusedError(f"the I/O is {self._state.name.lower()}, not granted")
            self._scheduler._release(self, IoState.DONE)
            self._struct.sent_bytes += self._struct.granted_bytes
            if self._struct.sent_bytes < self._struct.size_bytes:
                self._scheduler._submit(self)
            return self._state

    def cancel(self) -> bool:
        """Gives up what is left of it. False if nothing was."""
        with self._scheduler._native.lock:
            live = self._state in (IoState.WAITING, IoState.GRANTED) and not self._scheduler.closed
            if live:
                self._scheduler._release(self, IoState.CANCELLED)
            return live

    def pieces(self, timeout: float | None = None) -> Iterator[Piece]:
        """Blocks until each piece is granted, and completes it when the loop asks for the next.

        Raises TimeoutError after waiting `timeout` seconds for one. Leaving early cancels the rest.
        """
        try:
            while self._scheduler._wait(self, timeout):
                yield self.piece
                self.complete()
        finally:
            self.cancel()

    def __del__(self) -> None:
        if self._state is IoState.GRANTED:
            self.cancel()


class Polled(NamedTuple):
    ios: list[Io]
    next_ns: int | None


class IoScheduler(Handle):
    _clock: Clock
    _changed: threading.Condition  # on the lock of `_native`
    _ready: list[Io]  # granted or cancelled, and not yet returned by poll()

    def poll(self) -> Polled:
        """The waiting I/Os that are now granted or cancelled, and when to poll again.

        Poll after any other change too. Those that wait in Io.pieces() need no polling.
        """
        with self._native:
            next_ns = self._dispatch()
            ios, self._ready = self._ready, []
            return Polled(ios, next_ns)

    def close(self) -> None:
        """Also cancels the I/Os that wait."""
        with self._changed:
            super().close()
            self._changed.notify_all()

    def _init_scheduler(self, clock: Clock, changed: threading.Condition | None = None) -> None:
        self._clock = clock
        self._changed = changed or threading.Condition(self._native.lock)
        self._ready = []

    def _submit(self, io: Io) -> Io:
        with self._native as scheduler:
            # Converted first, so that a bad time raises before anything has changed.
            now_ns = int(ffi.new("uint64_t *", self._clock())[0])
            self._native.keepalive[io._struct] = io
            status = self._function("submit")(scheduler, io._struct, now_ns)
            self._changed.notify_all()
            if status == lib.KVSCHED_AGAIN:
                io._state = IoState.WAITING
                return io
            del self._native.keepalive[io._struct]
            io._state = IoState.CANCELLED if status else IoState.GRANTED
            check(status, not_found=f"there is no tenant {io._struct.tenant}",
                  invalid="the priority, the operation or the job is out of range")
            return io

    def _release(self, io: Io, state: IoState) -> None:
        """Takes a waiting I/O out of its queue, or a granted one off the device."""
        with self._native as scheduler:
            if io._state is IoState.WAITING:
                self._function("cancel")(scheduler, io._struct)
                del self._native.keepalive[io._struct]
            else:
                self._complete(scheduler, io._struct)
            io._state = state
            if io in self._ready:
                self._ready.remove(io)
            self._changed.notify_all()

    def _complete(self, scheduler: CData, struct: CData) -> None:
        """Ends a granted piece. Only the tenant scheduler, which counts I/O in flight, acts."""

    def _dispatch(self) -> int | None:
        """Takes every I/O that the scheduler hands back, and returns when to poll again."""
        poll, next_ns = self._function("poll"), ffi.new("uint64_t *")
        while struct := poll(self._native.pointer, self._clock(), next_ns):
            io = self._native.keepalive.pop(struct)
            io._state = IoState.CANCELLED if struct.status else IoState.GRANTED
            if not io._awaited:
                self._ready.append(io)
            self._changed.notify_all()
        return deadline(next_ns[0])

    def _wait(self, io: Io, timeout: float | None) -> bool:
        """Returns whether a piece is granted, or False once all are done."""
        with self._native:
            io._awaited = True
            expiry_ns = None if timeout is None else self._clock() + int(timeout * _NS_PER_SECOND)
            while io._state is IoState.WAITING:
                if self.closed:
                    self._native.raise_closed()
                next_ns = self._dispatch()
                if io._state is IoState.WAITING:
                    self._sleep(next_ns, expiry_ns)
            if io._state is IoState.CANCELLED:
                raise CancelledError("the I/O was cancelled")
            return io._state is IoState.GRANTED

    def _sleep(self, next_ns: int | None, expiry_ns: int | None) -> None:
        now_ns = self._clock()
        if expiry_ns is not None and now_ns >= expiry_ns:
            raise TimeoutError("the I/O was not granted in time")
        waits = [(ns - now_ns) / _NS_PER_SECOND for ns in (next_ns, expiry_ns) if ns is not None]
        self._changed.wait(min(*waits, threading.TIMEOUT_MAX) if waits else None)
