"""Plans and planners: libkvsched/plan.h and alor.h."""

from dataclasses import dataclass
from typing import Any, Callable, Mapping

from ._callbacks import Context, callback, collect_text
from ._cluster import ClusterView, Region, read_region
from ._errors import call
from ._handle import Handle, Native
from ._library import CData, ffi, lib
from ._options import OptionValue, new_options
from ._structs import OpenEnum, Struct, fill_struct, from_struct, iter_structs, new_sized, to_chars


class Op(OpenEnum):
    TRANSFER = lib.KVSCHED_TRANSFER_LEADER
    MOVE = lib.KVSCHED_MOVE_REPLICA
    SPLIT = lib.KVSCHED_SPLIT


class Cause(OpenEnum):
    NO_GAIN = lib.KVSCHED_CAUSE_NO_GAIN
    BUDGET = lib.KVSCHED_CAUSE_BUDGET
    UNSPLITTABLE = lib.KVSCHED_CAUSE_UNSPLITTABLE
    PINNED = lib.KVSCHED_CAUSE_PINNED
    DOWN_REPLICA = lib.KVSCHED_CAUSE_DOWN_REPLICA
    NO_TARGET = lib.KVSCHED_CAUSE_NO_TARGET
    ZONES = lib.KVSCHED_CAUSE_ZONES
    HOSTS = lib.KVSCHED_CAUSE_HOSTS
    NEVER_LEADS = lib.KVSCHED_CAUSE_NEVER_LEADS
    DISKS = lib.KVSCHED_CAUSE_DISKS
    VETO = lib.KVSCHED_CAUSE_VETO
    LABELS = lib.KVSCHED_CAUSE_LABELS
    LEADER_PREFERENCE = lib.KVSCHED_CAUSE_LEADER_PREFERENCE
    IMMOVABLE = lib.KVSCHED_CAUSE_IMMOVABLE


@dataclass(frozen=True)
class Action:
    """A transfer or a move between two nodes, or a split that gives `share` to `new_region`."""

    op: Op
    region: int
    from_node: int
    to_node: int
    share: float
    new_region: int
    moves_leader: bool
    copied_bytes: int
    reason: str


@dataclass(frozen=True)
class Blocker:
    """Why a node stays above the tolerance, or a draining one keeps replicas."""

    cause: Cause
    node: int
    region: int
    message: str


@dataclass(frozen=True)
class PlanSummary:
    """`before` and `after` are the cluster's imbalance."""

    before: float
    after: float
    transfers: int
    moves: int
    splits: int
    copied_bytes: int


def read_endpoints(struct: CData) -> dict[str, int]:
    """`from` is a keyword in Python, so these two fields have other names here."""
    return {"from_node": getattr(struct, "from"), "to_node": struct.to}


def _read_action(struct: CData) -> Action:
    return from_struct(Action, struct, **read_endpoints(struct))


def _cluster_of(plan: Native) -> ClusterView:
    with plan as pointer:
        return ClusterView(Native("plan's cluster", lib.kvsched_plan_cluster(pointer), None, plan))


class Draft:
    """The plan that a custom planner adds to, valid until the planner returns.

    An illegal or vetoed action raises RefusedError, and one past the budget LimitError.
    """

    def __init__(self, native: Native, tolerance: float) -> None:
        self._native = native
        self.tolerance = tolerance
        self.cluster = _cluster_of(native)
        """As the actions so far leave it."""

    def transfer(self, region: int, from_node: int, to_node: int, reason: str = "") -> Action:
        return self._add(Op.TRANSFER, region, reason, {"from": from_node, "to": to_node})

    def move(self, region: int, from_node: int, to_node: int, reason: str = "") -> Action:
        return self._add(Op.MOVE, region, reason, {"from": from_node, "to": to_node})

    def split(self, region: int, share: float, reason: str = "") -> Action:
        return self._add(Op.SPLIT, region, reason, {"share": share})

    def _add(self, op: Op, region: int, reason: str, fields: dict[str, Any]) -> Action:
        action = Struct(new_sized("kvsched_action"), op=op, region=region, **fields).pointer
        truncated = ffi.string(to_chars("reason", reason), len(action.reason) - 1)
        action.reason = truncated.decode(errors="ignore").encode()
        with self._native as plan:
            call(lib.kvsched_plan_add, plan, action)
        return _read_action(action)


Veto = Callable[[Region, Action], bool]
Planner = Callable[[Draft], None]


@dataclass
class PlanHooks:
    """The host's callbacks for planning."""

    veto: Veto | None
    progress: Callable[[float], None] | None
    planner: Planner | None
    dimension_count: int

    def options(self, context: Context, values: Mapping[str, OptionValue]) -> Struct:
        options = new_options("plan", values)
        options.set(context=context.pointer, veto=None if self.veto is None else lib.on_veto,
                    progress=None if self.progress is None else lib.on_progress)
        if self.planner is not None:
            table = Struct(new_sized("kvsched_planner"), plan=lib.on_plan, context=context.pointer,
                           name=getattr(self.planner, "__name__", "custom"))
            options.keepalive.append(table)
            options.set(custom_policy=table.pointer)
        return options


@callback(True)
def on_veto(hooks: Any, region: CData, action: CData) -> bool:
    return bool(hooks.veto(read_region(region, hooks.dimension_count), _read_action(action)))


@callback(None)
def on_progress(hooks: Any, fraction: float) -> None:
    hooks.progress(fraction)


@callback(lib.KVSCHED_HOST_FAILED)
def on_plan(hooks: Any, plan: CData, options: CData, _: CData) -> Any:
    native = Native("Draft", plan, reentrant=False)
    try:
        hooks.planner(Draft(native, options.tolerance))
    finally:
        native.close()
    return lib.KVSCHED_OK


class Plan(Handle):
    """The actions that bring a cluster within a tolerance, and empty its draining nodes.

    Falling short is no failure: `blockers` say why. They, `actions` and `summary` outlast close().
    """

    _c_name = "plan"

    def __init__(self, cluster: ClusterView, *, veto: Veto | None = None,
                 progress: Callable[[float], None] | None = None, planner: Planner | None = None,
                 **options: OptionValue) -> None:
        """`veto` returns True to forbid an action, and `planner` replaces the option `policy`."""
        hooks = PlanHooks(veto, progress, planner, len(cluster.summary().dimensions))
        context = Context(hooks)
        struct, out = hooks.options(context, options), ffi.new("kvsched_plan **")
        with cluster._native as pointer, context:
            call(lib.kvsched_plan_create, pointer, struct.pointer, out)
            self._load(Native("Plan", out[0], lib.kvsched_plan_destroy))
        self._options = struct

    def _load(self, native: Native) -> None:
        self._native, plan = native, native.pointer
        self.actions = tuple(
            map(_read_action, iter_structs("kvsched_action", lib.kvsched_plan_action, plan)))
        self.blockers = tuple(from_struct(Blocker, blocker) for blocker
                              in iter_structs("kvsched_blocker", lib.kvsched_plan_blocker, plan))
        summary = fill_struct("kvsched_plan_summary", lib.kvsched_plan_summarize, plan)
        self.summary = from_struct(PlanSummary, summary)

    @property
    def cluster(self) -> ClusterView:
        """The cluster as the actions leave it, valid until the plan is closed."""
        return _cluster_of(self._native)

    def to_json(self) -> str:
        with self._native as plan:
            return collect_text(lib.kvsched_plan_write_json, plan)


def fit_speed(references: Mapping[float, float], io_speed: float, *, degree: int = 1) -> float:
    """Estimates a node's `speed`, from reference machines' key-value speeds by their I/O speeds."""
    speed = ffi.new("double *")
    call(lib.kvsched_speed_fit, list(references), list(references.values()), len(references),
         degree, io_speed, speed)
    return float(speed[0])
