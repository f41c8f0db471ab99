"""The manager: libkvsched/manager.h."""

import time
from dataclasses import dataclass
from typing import Callable, Mapping, Sequence

from ._callbacks import Context, callback
from ._cluster import ClusterView, NodeState, dimension_names
from ._errors import StaleError, call
from ._handle import Clock, Handle, Native
from ._library import CData, ffi, lib
from ._options import OptionValue, new_options
from ._plan import Plan, PlanHooks, Planner, Veto, read_endpoints
from ._stats import Stats
from ._structs import OpenEnum, Struct, deadline, fill_struct, from_struct, new_sized


class OrderKind(OpenEnum):
    TRANSFER = lib.KVSCHED_ORDER_TRANSFER
    MOVE = lib.KVSCHED_ORDER_MOVE
    SPLIT = lib.KVSCHED_ORDER_SPLIT
    MERGE = lib.KVSCHED_ORDER_MERGE


class OrderResult(OpenEnum):
    DONE = lib.KVSCHED_OK
    FAILED = lib.KVSCHED_HOST_FAILED
    NO_USEFUL_SPLIT = lib.KVSCHED_REFUSED
    REGION_GONE = lib.KVSCHED_NOT_FOUND


class Mode(OpenEnum):
    ACT = lib.KVSCHED_MODE_ACT
    PAUSE = lib.KVSCHED_MODE_PAUSE
    DRY_RUN = lib.KVSCHED_MODE_DRY_RUN


class Activity(OpenEnum):
    LEARNING = lib.KVSCHED_ACTIVITY_LEARNING
    BALANCED = lib.KVSCHED_ACTIVITY_BALANCED
    WITHIN_NOISE = lib.KVSCHED_ACTIVITY_WITHIN_NOISE
    UNDER_FLOOR = lib.KVSCHED_ACTIVITY_UNDER_FLOOR
    SWINGING = lib.KVSCHED_ACTIVITY_SWINGING
    ACTING = lib.KVSCHED_ACTIVITY_ACTING
    MEASURING = lib.KVSCHED_ACTIVITY_MEASURING
    BLOCKED = lib.KVSCHED_ACTIVITY_BLOCKED
    PAUSED = lib.KVSCHED_ACTIVITY_PAUSED
    DRY_RUN = lib.KVSCHED_ACTIVITY_DRY_RUN


@dataclass(frozen=True)
class Order:
    """What the node `leader` is to do to a region. End it with Manager.finish()."""

    kind: OrderKind
    id: int
    region: int
    epoch: int
    leader: int
    deadline_ns: int
    timeout_ns: int
    reason: str
    from_node: int
    to_node: int
    copied_bytes: int
    dimension: int
    share: float
    neighbour: int


@dataclass(frozen=True)
class Explanation:
    """`cluster` and `plan` are the manager's, and close when it next runs."""

    activity: Activity
    name: str
    message: str
    last_failure: str
    cluster: ClusterView | None
    plan: Plan | None


OrderHandler = Callable[[Order], bool | None]


class Manager(Handle):
    """Keeps a live cluster balanced: give it every heartbeat, and run it.

    A handler starts to carry out an order; leave out those for what the store can't do. Returning
    False fails the order, and so does an exception, which run() then raises. A handler may call
    finish(), explain() and stats().
    """

    _c_name = "manager"

    def __init__(self, *, transfer_leader: OrderHandler | None = None,
                 move_replica: OrderHandler | None = None, split: OrderHandler | None = None,
                 merge: OrderHandler | None = None, plan: Mapping[str, OptionValue] | None = None,
                 veto: Veto | None = None, planner: Planner | None = None,
                 dimensions: Sequence[str] = (), load_floor: Sequence[float] = (),
                 clock: Clock = time.monotonic_ns, **options: OptionValue) -> None:
        """`plan` holds the options of each Plan."""
        self._clock = clock
        self._handlers = {OrderKind.TRANSFER: transfer_leader, OrderKind.MOVE: move_replica,
                          OrderKind.SPLIT: split, OrderKind.MERGE: merge}
        self._explanation_root: Native | None = None  # the parent of explain()'s views
        # Only the heartbeats know how many dimensions there are, unless they are named.
        hooks = PlanHooks(veto, None, planner, len(dimensions) or lib.KVSCHED_MAX_DIMENSIONS)
        self._plan_context, self._order_context = Context(hooks), Context(self)
        self._plan_options = hooks.options(self._plan_context, plan or {})
        struct = new_options("manager", options)
        struct.set(plan=self._plan_options.pointer, context=self._order_context.pointer,
                   dimensions=dimension_names(dimensions), load_floor=load_floor)
        for name, handler in zip(("transfer_leader", "move_replica", "split", "merge"),
                                 self._handlers.values()):
            struct.set(**{name: None if handler is None else lib.on_order})
        self._create(struct, reentrant=False)

    def heartbeat(self, message: bytes) -> bool:
        """Takes a monitor's message. False, which is harmless, if it is repeated or overtaken."""
        data = ffi.from_buffer(message)
        return self._unless_stale(lib.kvsched_manager_heartbeat, data, len(data), self._clock())

    def run(self) -> int | None:
        """Does what is due, and returns when to run again. Run it after any other change too."""
        next_ns = ffi.new("uint64_t *")
        with self._native as manager, self._order_context, self._plan_context:
            self._close_explanation()
            call(lib.kvsched_manager_run, manager, self._clock(), next_ns)
        return deadline(next_ns[0])

    def finish(self, order: int, result: OrderResult = OrderResult.DONE, *,
               reason: str | None = None, epoch: int = 0, new_region: int = 0,
               share: float = 0.0) -> bool:
        """Reports how the order of that id ended. False if it had already, or had timed out.

        `epoch` is the region's now, by default one more than the order's. After a split,
        `new_region` is the part that took `share`, by default the share that was ordered.
        """
        outcome = Struct(new_sized("kvsched_order_outcome"), order=order, status=result,
                         reason=reason, epoch=epoch, new_region=new_region, share=share)
        return self._unless_stale(lib.kvsched_manager_finish, outcome.pointer, self._clock())

    def set_mode(self, mode: Mode) -> None:
        self._call(lib.kvsched_manager_set_mode, mode)

    def set_node_state(self, node: int, state: NodeState) -> None:
        """Drains a node, or marks it down. UP leaves it to its heartbeats again."""
        self._call(lib.kvsched_manager_set_node_state, node, state)

    def pin(self, region: int, pinned: bool = True) -> None:
        self._call(lib.kvsched_manager_pin, region, pinned)

    def explain(self) -> Explanation:
        with self._native as manager:
            struct = fill_struct("kvsched_explanation", lib.kvsched_manager_explain, manager)
            root = self._explanation_root = self._explanation_root or Native(
                "explanation of an earlier run", manager, None, self._native)
            cluster = plan = None
            if struct.cluster:
                cluster = ClusterView(Native("manager's cluster", struct.cluster, None, root))
            if struct.plan:
                plan = Plan.__new__(Plan)
                plan._load(Native("manager's plan", struct.plan, None, root))
            return from_struct(Explanation, struct, cluster=cluster, plan=plan)

    def stats(self) -> Stats:
        return self._stats()

    def close(self) -> None:
        with self._native.lock:
            super().close()
            self._close_explanation()

    def _close_explanation(self) -> None:
        """Closes the views that explain() returned, since the next run invalidates them."""
        root, self._explanation_root = self._explanation_root, None
        if root:
            root.close()

    def _unless_stale(self, function: Callable[..., int], *arguments: CData) -> bool:
        try:
            self._call(function, *arguments)
        except StaleError:
            return False
        return True


@callback(False, after_error=True)
def on_order(manager: Manager, struct: CData) -> bool:
    order = from_struct(Order, struct, **read_endpoints(struct))
    handler = manager._handlers[order.kind]
    if handler is None or manager.closed:
        return False
    manager._native.reentrant = True
    try:
        return handler(order) is not False
    finally:
        manager._native.reentrant = False
        manager._close_explanation()
