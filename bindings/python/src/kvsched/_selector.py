"""The selector: libkvsched/replica.h."""

import time
from dataclasses import dataclass
from typing import Any, Mapping, NoReturn, Sequence

from ._errors import InvalidError, call, check, check_unless_stale
from ._handle import Clock, Handle
from ._library import CData, ffi, lib
from ._options import OptionValue, new_options
from ._stats import Stats
from ._structs import OpenEnum, Struct, deadline, from_struct, new_sized

_PICK_SIZE = ffi.sizeof("kvsched_pick")
_PICK_MESSAGES = {
    "not_found": "every candidate is tried, draining or unknown",
    "limit": "the hedge budget is spent",
    "invalid": f"a pick takes up to {lib.KVSCHED_MAX_CANDIDATES} distinct candidates and a weight "
               f"of 0 or more, and a batch up to {lib.KVSCHED_MAX_BATCH} picks, none a hedge",
}


class Outcome(OpenEnum):
    REPLY = lib.KVSCHED_OUTCOME_REPLY
    FAILURE = lib.KVSCHED_OUTCOME_FAILURE
    TIMEOUT = lib.KVSCHED_OUTCOME_TIMEOUT
    CANCEL = lib.KVSCHED_OUTCOME_CANCEL


class Health(OpenEnum):
    WELL = lib.KVSCHED_REPLICA_WELL
    WARMING = lib.KVSCHED_REPLICA_WARMING
    BUSY = lib.KVSCHED_REPLICA_BUSY
    EJECTED = lib.KVSCHED_REPLICA_EJECTED
    DRAINING = lib.KVSCHED_REPLICA_DRAINING


@dataclass(frozen=True)
class Feedback:
    """What a server says of itself, with a reply or apart from one."""

    queue_length: int = 0
    backlog_ns: int = 0
    service_ns: int = 0
    size_bytes: int = 0
    large_ns: int = 0
    busy_ns: int = 0


@dataclass(frozen=True)
class ReplicaStatus:
    health: Health
    picks: int
    outstanding: int
    failure_share: float


@dataclass(frozen=True)
class Pick:
    """A request for which to pick, where a list of candidates doesn't say enough."""

    candidates: Sequence[int]
    tried: Sequence[int] = ()
    prefer_near: bool = False
    hedge: bool = False
    key: bytes = b""
    size_bytes: int = 0
    service_ns: int = 0
    waited_ns: int = 0
    weight: float = 1.0


def pick_fields(pick: Pick | Sequence[int]) -> dict[str, Any]:
    """A kvsched_pick, in the form that cffi takes. It keeps the arrays alive."""
    if not isinstance(pick, Pick):
        candidates = ffi.new("uint64_t[]", tuple(pick))
        return {"struct_size": _PICK_SIZE, "candidates": candidates,
                "candidate_count": len(candidates)}
    tried, key = ffi.new("uint64_t[]", tuple(pick.tried)), ffi.from_buffer(pick.key)
    return {**vars(pick), **pick_fields(pick.candidates), "tried": tried, "tried_count": len(tried),
            "key": key if len(key) else ffi.NULL, "key_bytes": len(key)}


class Ticket:
    """One attempt at one replica. Dropping it unfinished cancels it.

    Its `with` block ends it as a reply, or by what the block raised: TimeoutError is a timeout, any
    other Exception a failure, and the rest, such as a cancelled task, a cancel.
    """

    __slots__ = ("_selector", "_ticket", "_open")

    def __init__(self, selector: "Selector", ticket: CData) -> None:
        self._selector = selector
        self._ticket = ticket
        self._open = True

    @property
    def replica(self) -> int:
        return int(self._ticket.replica)

    @property
    def hedge_at_ns(self) -> int | None:
        """When to pick a hedge, if no reply has come."""
        return deadline(self._ticket.hedge_at_ns)

    @property
    def score(self) -> float:
        return float(self._ticket.score)

    @property
    def health(self) -> Health:
        return Health(self._ticket.health)

    def finish(self, outcome: Outcome = Outcome.REPLY, feedback: Feedback | None = None) -> bool:
        """False if it had already ended."""
        struct = ffi.NULL if feedback is None else Struct.of("kvsched_feedback", feedback).pointer
        with self._selector._native as selector:
            ended = check_unless_stale(lib.kvsched_selector_finish(
                selector, self._ticket, outcome, struct, self._selector._clock()))
        self._open = False
        return ended

    def __enter__(self) -> "Ticket":
        return self

    def __exit__(self, _: object, error: BaseException | None, __: object) -> None:
        if error is None:
            self._end(Outcome.REPLY)
        elif isinstance(error, TimeoutError):
            self._end(Outcome.TIMEOUT)
        else:
            self._end(Outcome.FAILURE if isinstance(error, Exception) else Outcome.CANCEL)

    def __del__(self) -> None:
        if self._open:
            self._end(Outcome.CANCEL)

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Ticket can't be copied or pickled")

    def _end(self, outcome: Outcome) -> None:
        with self._selector._native.lock:
            if self._open and not self._selector.closed:
                self.finish(outcome)


class Selector(Handle):
    """Picks the replica that serves a read, and keeps the replicas' health.

    A pick with no candidate left raises NotFoundError, and a hedge over the budget LimitError.
    """

    _c_name = "selector"

    def __init__(self, replicas: Sequence[int] = (), *, clock: Clock = time.monotonic_ns,
                 **options: OptionValue) -> None:
        self._clock = clock
        self._create(new_options("selector", options))
        for replica in replicas:
            self.set_replica(replica)

    def set_replica(self, replica: int, *, zone: str | None = None, weight: float = 1.0,
                    draining: bool = False, takes_large: bool = False) -> None:
        """Adds a replica, or changes one and keeps what is known of it."""
        struct = Struct(new_sized("kvsched_replica"), id=replica, zone=zone, weight=weight,
                        draining=draining, takes_large=takes_large)
        self._call(lib.kvsched_selector_set_replica, struct.pointer, self._clock())

    def remove_replica(self, replica: int) -> None:
        self._call(lib.kvsched_selector_remove_replica, replica)

    def replica_status(self, replica: int) -> ReplicaStatus:
        status = ffi.new("kvsched_replica_status *")
        with self._native as selector:
            check(lib.kvsched_selector_replica_status(selector, replica, self._clock(), status,
                                                      ffi.sizeof(status[0])),
                  not_found=f"there is no replica {replica}")
        return from_struct(ReplicaStatus, status)

    def pick(self, pick: Pick | Sequence[int]) -> Ticket:
        picks, ticket = [pick_fields(pick)], ffi.new("kvsched_ticket *")
        with self._native as selector:
            if status := lib.kvsched_selector_pick(selector, picks, self._clock(), ticket):
                check(status, **_PICK_MESSAGES)
        return Ticket(self, ticket)

    def pick_ranked(self, pick: Pick | Sequence[int], count: int) -> list[Ticket]:
        """Up to `count` tickets, best first."""
        if count < 1:
            raise InvalidError(f"count: {count} is below 1")
        length = ffi.new("size_t *", min(count, lib.KVSCHED_MAX_CANDIDATES))
        picks, tickets = [pick_fields(pick)], ffi.new("kvsched_ticket[]", length[0])
        with self._native as selector:
            check(lib.kvsched_selector_pick_ranked(selector, picks, self._clock(), tickets, length),
                  **_PICK_MESSAGES)
        return [self._copy_ticket(tickets[index]) for index in range(length[0])]

    def pick_batch(self, picks: Sequence[Pick | Sequence[int]]) -> list[tuple[int, Ticket]]:
        """Each request's index and ticket, in the order in which to send them."""
        fields = [pick_fields(pick) for pick in picks]
        tickets, order = ffi.new("kvsched_ticket[]", len(fields)), ffi.new("size_t[]", len(fields))
        with self._native as selector:
            check(lib.kvsched_selector_pick_batch(selector, fields, len(fields), self._clock(),
                                                  tickets, order), **_PICK_MESSAGES)
        return [(index, self._copy_ticket(tickets[index])) for index in order]

    def report(self, replica: int, feedback: Feedback) -> None:
        """Takes feedback that came apart from a reply, as in a heartbeat."""
        struct = Struct.of("kvsched_feedback", feedback).pointer
        with self._native as selector:
            check(lib.kvsched_selector_report(selector, replica, struct, self._clock()),
                  not_found=f"there is no replica {replica}")

    def stats(self) -> Stats:
        return self._stats(self._clock())

    def _copy_ticket(self, ticket: CData) -> Ticket:
        return Ticket(self, ffi.new("kvsched_ticket *", ticket))


def large_bytes(reads_by_size: Mapping[int, int], replication: int, *,
                overhead_bytes: int = 0) -> int:
    """The option of that name at which one replica of each key can take all large requests."""
    sizes, threshold = sorted(reads_by_size), ffi.new("uint64_t *")
    call(lib.kvsched_selector_large_bytes, sizes, [reads_by_size[size] for size in sizes],
         len(sizes), overhead_bytes, replication, threshold)
    return int(threshold[0])
