//! Finished plans.

use std::fmt;
use std::ops::Deref;

use crate::cluster::ClusterView;
use crate::error::Result;
use crate::ffi::{self, Owned};
use crate::planner::{PlanHooks, PlanOptions};
use crate::sys;

output_enum! {
    /// What an action or an order does.
    Op {
        /// `from` and `to` swap roles.
        Transfer = KVSCHED_ORDER_TRANSFER,
        /// A replica moves. If `from` led, `to` leads.
        Move = KVSCHED_ORDER_MOVE,
        /// A new region takes `share` of the load, on the same nodes.
        Split = KVSCHED_ORDER_SPLIT,
        /// A region absorbs its neighbour. Only a manager orders this.
        Merge = KVSCHED_ORDER_MERGE,
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// One step of a plan.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Action {
    /// What it does.
    pub op: Op,
    /// The region that it acts on.
    pub region: u64,
    /// The node that a transfer or a move relieves.
    pub from: u64,
    /// The node that takes that load.
    pub to: u64,
    /// It is a move whose `from` leads.
    pub moves_leader: bool,
    /// What the new part of a split takes.
    pub share: f64,
    /// The plan's own name for that part.
    pub new_region: u64,
    /// What a move copies.
    pub copied_bytes: u64,
    /// Why it is in the plan.
    pub reason: String,
}

impl Action {
    pub(crate) fn from_raw(raw: &sys::kvsched_action) -> Self {
        Self {
            op: Op::from_raw(raw.op),
            region: raw.region,
            from: raw.from,
            to: raw.to,
            moves_leader: raw.moves_leader,
            share: raw.share,
            new_region: raw.new_region,
            copied_bytes: raw.copied_bytes,
            reason: ffi::array_text(&raw.reason),
        }
    }
}

output_enum! {
    /// Why a node stays above the tolerance, or a draining one keeps replicas.
    Cause {
        /// No legal action is worth its cost.
        NoGain = KVSCHED_CAUSE_NO_GAIN,
        /// The budget is spent.
        Budget = KVSCHED_CAUSE_BUDGET,
        /// The region would have to be split.
        Unsplittable = KVSCHED_CAUSE_UNSPLITTABLE,
        /// The region is pinned.
        Pinned = KVSCHED_CAUSE_PINNED,
        /// The region has a replica on a node that is down.
        DownReplica = KVSCHED_CAUSE_DOWN_REPLICA,
        /// Every up node has a replica already.
        NoTarget = KVSCHED_CAUSE_NO_TARGET,
        /// The region would be more crowded.
        Zones = KVSCHED_CAUSE_ZONES,
        /// Two replicas would share a host.
        Hosts = KVSCHED_CAUSE_HOSTS,
        /// The nodes that have room never lead.
        NeverLeads = KVSCHED_CAUSE_NEVER_LEADS,
        /// Their disks are full.
        Disks = KVSCHED_CAUSE_DISKS,
        /// The host forbade it.
        Veto = KVSCHED_CAUSE_VETO,
        /// No target has the labels that its group requires.
        Labels = KVSCHED_CAUSE_LABELS,
        /// It must be led by a node that its group prefers.
        LeaderPreference = KVSCHED_CAUSE_LEADER_PREFERENCE,
        /// It takes only leader transfers.
        Immovable = KVSCHED_CAUSE_IMMOVABLE,
    }
}

/// What holds a node back.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Blocker {
    /// The rule or the limit in the way.
    pub cause: Cause,
    /// The node that is held back.
    pub node: u64,
    /// The heaviest region that the cause holds there.
    pub region: u64,
    /// The same in a sentence.
    pub message: String,
}

/// A plan as a whole.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PlanSummary {
    /// The imbalance of the cluster that was given.
    pub before: f64,
    /// The imbalance that the actions leave.
    pub after: f64,
    /// How many leaders it transfers.
    pub transfers: u64,
    /// How many replicas it moves.
    pub moves: u64,
    /// How many regions it splits.
    pub splits: u64,
    /// What its moves copy.
    pub copied_bytes: u64,
}

/// A finished plan. It is read as a [`PlanView`].
pub struct Plan(Owned<sys::kvsched_plan>);

// SAFETY: a finished plan doesn't change, and runs no more callbacks.
unsafe impl Send for Plan {}
unsafe impl Sync for Plan {}

opaque_debug!(Plan);

impl ClusterView {
    /// Runs a planner. Staying above the tolerance is no error: see the plan's blockers.
    pub fn plan(&self, options: &PlanOptions<'_>) -> Result<Plan> {
        let hooks = PlanHooks::new(options);
        let raw = hooks.raw_options()?;
        // SAFETY: the callbacks run only during this call, on this thread.
        let made = unsafe {
            Owned::create(sys::kvsched_plan_destroy, |out, error| {
                sys::kvsched_plan_create(self.raw(), &raw, out, error)
            })
        };
        hooks.failure.take(made).map(Plan)
    }
}

impl Deref for Plan {
    type Target = PlanView;

    fn deref(&self) -> &PlanView {
        // SAFETY: the plan is finished.
        unsafe { PlanView::from_raw(self.0.raw) }
    }
}

/// A plan that is only read: a [`Plan`], or a manager's latest.
#[repr(transparent)]
pub struct PlanView(sys::kvsched_plan);

opaque_debug!(PlanView);

// SAFETY, for each call below: a reference to a view is the address of a finished plan.
impl PlanView {
    /// # Safety
    /// The plan must be finished, and last for `'a`.
    pub(crate) unsafe fn from_raw<'a>(raw: *const sys::kvsched_plan) -> &'a Self {
        unsafe { &*raw.cast() }
    }

    /// The actions, each legal when its turn comes.
    pub fn actions(&self) -> impl Iterator<Item = Action> + '_ {
        ffi::read_structs(|index, raw, size| unsafe {
            sys::kvsched_plan_action(&self.0, index, raw, size)
        })
        .map(|raw| Action::from_raw(&raw))
    }

    /// What holds nodes back, worst node first.
    pub fn blockers(&self) -> impl Iterator<Item = Blocker> + '_ {
        ffi::read_structs(|index, raw, size| unsafe {
            sys::kvsched_plan_blocker(&self.0, index, raw, size)
        })
        .map(|raw| Blocker {
            cause: Cause::from_raw(raw.cause),
            node: raw.node,
            region: raw.region,
            message: ffi::array_text(&raw.message),
        })
    }

    /// The plan as a whole.
    pub fn summary(&self) -> PlanSummary {
        let (raw, ()) = ffi::read_struct(|raw, size| unsafe {
            sys::kvsched_plan_summarize(&self.0, raw, size)
        });
        PlanSummary {
            before: raw.before,
            after: raw.after,
            transfers: raw.transfers,
            moves: raw.moves,
            splits: raw.splits,
            copied_bytes: raw.copied_bytes,
        }
    }

    /// The cluster as the actions leave it.
    pub fn cluster(&self) -> &ClusterView {
        unsafe { ClusterView::from_raw(sys::kvsched_plan_cluster(&self.0)) }
    }

    /// The plan as `kvsched plan --format json` gives it.
    pub fn to_json(&self) -> Result<String> {
        ffi::collect_text(|write, context, error| unsafe {
            sys::kvsched_plan_write_json(&self.0, write, context, error)
        })
    }
}
