"""Scheduling for key-value stores: data placement, replica selection and I/O.

The C library libkvsched makes every decision, and its headers give the details.
"""

from ._cluster import Cluster, ClusterSummary, ClusterView, Node, NodeState, NodeStatus, Region
from ._costs import Costs, CostsSummary
from ._errors import (CancelledError, ClosedError, Error, ExistsError, InvalidError, LimitError,
                      NotFoundError, RefusedError, StaleError, UnsupportedError)
from ._handle import Clock
from ._io import Io, IoOp, IoState, Job, Piece, Polled, Priority
from ._library import library_version
from ._manager import Activity, Explanation, Manager, Mode, Order, OrderKind, OrderResult
from ._monitor import Heartbeats, Meter, Monitor, Usage
from ._options import Option, OptionValue
from ._plan import Action, Blocker, Cause, Draft, Op, Plan, PlanSummary, fit_speed
from ._queues import HeldQueue, HeldRequest, Queue, Request, TiedQueue
from ._selector import Feedback, Health, Outcome, Pick, ReplicaStatus, Selector, Ticket, large_bytes
from ._splitter import Access, Dimension, Split, Splitter, Verdict
from ._stabilizer import Attempt, Stabilizer
from ._stats import Stats
from ._tenants import ALL_TENANTS, ShortfallError, Tenants

__all__ = [
    "ALL_TENANTS", "Access", "Action", "Activity", "Attempt", "Blocker", "CancelledError", "Cause",
    "Clock", "ClosedError", "Cluster", "ClusterSummary", "ClusterView", "Costs", "CostsSummary",
    "Dimension", "Draft", "Error", "ExistsError", "Explanation", "Feedback", "Health", "Heartbeats",
    "HeldQueue", "HeldRequest", "InvalidError", "Io", "IoOp", "IoState", "Job", "LimitError",
    "Manager", "Meter", "Mode", "Monitor", "Node", "NodeState", "NodeStatus", "NotFoundError", "Op",
    "Option", "OptionValue", "Order", "OrderKind", "OrderResult", "Outcome", "Pick", "Piece",
    "Plan", "PlanSummary", "Polled", "Priority", "Queue", "RefusedError", "Region", "ReplicaStatus",
    "Request", "Selector", "ShortfallError", "Split", "Splitter", "Stabilizer", "StaleError",
    "Stats", "Tenants", "Ticket", "TiedQueue", "UnsupportedError", "Usage", "Verdict", "fit_speed",
    "large_bytes", "library_version",
]
