"""The local queue, and late binding on the coordinator or the servers: libkvsched/replica.h.

A queue keeps its waiting requests alive, so the caller may drop them.
"""

import time
from typing import Any, Generic, Mapping, Sequence, TypeVar

from ._errors import check
from ._handle import Clock, Handle
from ._library import CData, ffi, lib
from ._options import OptionValue, new_options
from ._selector import Feedback, Pick, Selector, Ticket, pick_fields
from ._stats import Stats
from ._structs import Struct, deadline, from_struct, new_sized

T = TypeVar("T")
_FULL_MESSAGE = "the queue is at its bound"


class _Entry(Generic[T]):
    def __init__(self, queue: "_Holder", struct: CData, data: T) -> None:
        self._queue = queue
        self._struct = struct
        self.data = data

    def cancel(self) -> bool:
        """Takes it out of its queue. False if it was no longer waiting."""
        return self._queue._cancel(self._struct)


class Request(_Entry[T]):
    """A request at a server. If pop() gives it as `expired`, it is not worth running."""

    _queue: "_ServerQueue[T]"
    expired = False

    @property
    def id(self) -> int:
        return int(self._struct.id)

    @property
    def rank(self) -> int:
        return int(self._struct.rank)

    def finish(self, size_bytes: int | None = None) -> Feedback:
        """Says that it has run, which teaches the estimator. Returns the feedback for its reply."""
        return self._queue._finish(self._struct, size_bytes)


class HeldRequest(_Entry[T]):
    """A request at a coordinator. pop() gives it a `ticket`, unless its replicas have all left."""

    ticket: Ticket | None = None


class _Holder(Handle):
    """The base of the three queues, which keeps each request alive while it waits."""

    def stats(self) -> Stats:
        return self._stats()

    def _push(self, entry: _Entry[Any], *arguments: CData) -> int:
        with self._native as queue:
            self._native.keepalive[entry._struct] = entry
            try:
                status = self._function("push")(queue, entry._struct, *arguments)
            except (TypeError, OverflowError):
                del self._native.keepalive[entry._struct]
                raise
            if status:
                del self._native.keepalive[entry._struct]
            return int(status)

    def _cancel(self, struct: CData) -> bool:
        with self._native as queue:
            if struct not in self._native.keepalive:
                return False
            check(self._function("cancel")(queue, struct))
            del self._native.keepalive[struct]
            return True


class _ServerQueue(_Holder, Generic[T]):
    _clock: Clock

    def feedback(self) -> Feedback:
        """The queue's load, for a heartbeat."""
        return self._finish(ffi.NULL, None)

    def _enqueue(self, data: T, **fields: Any) -> Request[T] | None:
        request = Request(self, Struct(ffi.new("kvsched_request *"), **fields).pointer, data)
        status = self._push(request, self._clock())
        if status == lib.KVSCHED_CANCELLED:
            return None
        check(status, limit=_FULL_MESSAGE, exists="a request with that id is queued",
              invalid="the weight or the wait is out of range")
        return request

    def _pop(self, *arguments: CData) -> Request[T] | None:
        out = ffi.new("kvsched_request **")
        with self._native as queue:
            status = self._function("pop")(queue, self._clock(), out, *arguments)
            if status == lib.KVSCHED_AGAIN:
                return None
            request: Request[T] = self._native.keepalive.pop(out[0])
        request.expired = status == lib.KVSCHED_TIMED_OUT
        return request

    def _finish(self, struct: CData, size_bytes: int | None) -> Feedback:
        feedback = new_sized("kvsched_feedback")
        with self._native as queue:
            if struct not in self._native.keepalive:
                Struct(struct, size_bytes=size_bytes)
            check(self._function("finish")(queue, struct, self._clock(), feedback),
                  stale="the request is not running")
        return from_struct(Feedback, feedback)


class Queue(_ServerQueue[T]):
    """Orders the requests that wait at a server."""

    _c_name = "queue"

    def __init__(self, *, clock: Clock = time.monotonic_ns, **options: OptionValue) -> None:
        self._clock = clock
        self._create(new_options("queue", options))

    def push(self, data: T, *, size_bytes: int = 0, service_ns: int = 0, waited_ns: int = 0,
             deadline_ns: int | None = None, weight: float = 1.0) -> Request[T]:
        """With no `service_ns`, it is estimated from the size. Raises LimitError at a bound."""
        request = self._enqueue(data, size_bytes=size_bytes, service_ns=service_ns,
                                waited_ns=waited_ns, deadline_ns=deadline_ns, weight=weight)
        assert request is not None
        return request

    def pop(self) -> Request[T] | None:
        """The request to run now, and before it each that has expired."""
        return self._pop()


class TiedQueue(_ServerQueue[T]):
    """A server's queue for requests that wait at all their replicas at once."""

    _c_name = "tied"

    def __init__(self, *, queue: Mapping[str, OptionValue] | None = None,
                 clock: Clock = time.monotonic_ns, **options: OptionValue) -> None:
        """`queue` holds the options of the Queue within."""
        self._clock = clock
        self._queue_options = new_options("queue", queue or {})
        self._create(new_options("tied", options), self._queue_options.pointer)
        self.wake_ns: int | None = None
        """After pop() gave None: when to call it again, if nothing arrives."""

    def push(self, data: T, id: int, rank: int = 0, *, size_bytes: int = 0, service_ns: int = 0,
             waited_ns: int = 0, deadline_ns: int | None = None,
             weight: float = 1.0) -> Request[T] | None:
        """Queues the copy of that `rank`. None if the request has started, here or at a peer."""
        return self._enqueue(data, id=id, rank=rank, size_bytes=size_bytes, service_ns=service_ns,
                             waited_ns=waited_ns, deadline_ns=deadline_ns, weight=weight)

    def pop(self) -> Request[T] | None:
        """As Queue.pop(). Send the id and rank of a request that is to run to its peers."""
        wake_ns = ffi.new("uint64_t *")
        request = self._pop(wake_ns)
        self.wake_ns = None if request else deadline(wake_ns[0])
        return request

    def peer_started(self, id: int, rank: int) -> Request[T] | None:
        """Takes a peer's notice. Returns our copy, now out of the queue, if it was waiting."""
        with self._native as tied:
            ours: Request[T] | None = self._native.keepalive.pop(
                lib.kvsched_tied_peer_started(tied, id, rank), None)
        return ours


class HeldQueue(_Holder, Generic[T]):
    """Keeps a request at the coordinator until one of its replicas has a free slot."""

    _c_name = "held"

    def __init__(self, selector: Selector, **options: OptionValue) -> None:
        """Closing the selector closes this too."""
        self._selector = selector
        with selector._native as pointer:
            self._create(new_options("held", options), pointer, parent=selector._native)

    def push(self, data: T, pick: Pick | Sequence[int]) -> HeldRequest[T]:
        request = HeldRequest(self, ffi.new("kvsched_held_request *"), data)
        check(self._push(request, [pick_fields(pick)]), limit=_FULL_MESSAGE,
              not_found="every candidate is tried or unknown",
              invalid=f"a held pick is no hedge, and has up to {lib.KVSCHED_MAX_HELD_CANDIDATES} "
                      "distinct candidates")
        return request

    def pop(self) -> HeldRequest[T] | None:
        """Call it until None after each push, cancel, ended ticket and change of replicas."""
        out, ticket = ffi.new("kvsched_held_request **"), ffi.new("kvsched_ticket *")
        with self._native as held:
            status = lib.kvsched_held_pop(held, self._selector._clock(), out, ticket)
            if status == lib.KVSCHED_AGAIN:
                return None
            request: HeldRequest[T] = self._native.keepalive.pop(out[0])
        request.ticket = None if status else Ticket(self._selector, ticket)
        return request
