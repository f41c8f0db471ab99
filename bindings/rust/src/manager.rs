//! The loop that keeps a live cluster balanced.

use std::os::raw::c_void;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::cluster::ClusterView;
use crate::error::{call, catch_panic, Result};
use crate::ffi::{self, Options, Owned, Strings};
use crate::model::{dimension_names, Load, NodeState};
use crate::order::{Order, OrderOutcome};
use crate::plan::{Op, PlanView};
use crate::planner::{PlanHooks, PlanOptions};
use crate::stats::Stats;
use crate::sys;
use crate::time::{Time, NEVER};

/// When and how fast to act. A beat is the longest interval at which a node reports.
#[derive(Clone, Default)]
pub struct ManagerOptions<'a> {
    options: Options<sys::kvsched_manager_options>,
    plan: PlanOptions<'a>,
    dimensions: Vec<String>,
    load_floor: Load,
    ops: Option<Vec<Op>>,
}

options!(ManagerOptions<'a>: kvsched_manager_options, kvsched_manager_options_init {
    /// Plans aim at this fraction of the tolerance.
    aim: f64,
    /// The standard errors by which a fresh excess must pass the tolerance.
    noise_errors: f64,
    /// Beats of measuring, after a start or a split, before a plan.
    min_beats: u64,
    /// Beats after which an average is trusted.
    average_beats: u64,
    /// A node's total changing by more than this pauses balancing.
    max_swing: f64,
    /// The longest such pause.
    swing_beats: u64,
    /// Beats for which a moved region's reported loads are ignored.
    settle_beats: u64,
    /// Beats before a region may go back to a node that it left.
    return_beats: u64,
    /// Beats of silence after which a node is down.
    down_beats: u64,
    /// The most moves that run at once.
    max_running_moves: u64,
    /// The most that run into or out of one node.
    max_node_moves: u64,
    /// The most leader transfers that run at once.
    max_running_transfers: u64,
    /// The bytes a second that moves may copy, over the cluster.
    copy_rate_bytes = "copy_rate": u64,
    /// How long an order may take.
    timeout: Duration,
    /// A move also gets the time that copying at this rate takes.
    slowest_copy_bytes = "slowest_copy": u64,
    /// Beats to wait after a failure, doubling with each in a row.
    backoff_beats: u64,
    /// The largest region that is merged.
    merge_bytes: u64,
    /// The most load, over its node's fair share, of a region that is merged.
    merge_load: f64,
    /// Beats between merges.
    merge_beats: u64,
});

impl<'a> ManagerOptions<'a> {
    /// What the store can do; by default, everything. The manager does without the rest.
    #[must_use]
    pub fn ops(mut self, ops: &[Op]) -> Self {
        self.ops = Some(ops.to_vec());
        self
    }

    /// The planner, its tolerance and the host's veto.
    #[must_use]
    pub fn plan(mut self, plan: PlanOptions<'a>) -> Self {
        self.plan = plan;
        self
    }

    /// The dimensions' names, for reasons and messages.
    #[must_use]
    pub fn dimensions(mut self, names: &[&str]) -> Self {
        self.dimensions = names.iter().map(|&name| name.into()).collect();
        self
    }

    /// A dimension is left alone while every node's load over its capacity is under this.
    #[must_use]
    pub fn load_floor(mut self, floor: impl Into<Load>) -> Self {
        self.load_floor = floor.into();
        self
    }

    fn order_callback(&self, op: Op) -> sys::kvsched_order_fn {
        match &self.ops {
            Some(ops) if !ops.contains(&op) => None,
            _ => Some(queue_order),
        }
    }
}

/// Only queues the order. The host's callback runs after the library has returned, so that it may
/// use the manager freely.
unsafe extern "C" fn queue_order(context: *mut c_void, order: *const sys::kvsched_order) -> bool {
    // SAFETY: the context is the manager's `orders`.
    unsafe { ffi::lock(&*context.cast::<Mutex<Vec<Order>>>()).push(Order::from_raw(&*order)) };
    true
}

input_enum! {
    /// Whether a manager acts.
    Mode {
        /// It does.
        Act = KVSCHED_MODE_ACT,
        /// It goes on measuring, and lets running orders end.
        Pause = KVSCHED_MODE_PAUSE,
        /// It also plans, for [`Manager::explain`], but gives no order.
        DryRun = KVSCHED_MODE_DRY_RUN,
    }
}

output_enum! {
    /// What a manager is doing.
    Activity {
        /// Too little has been heard.
        Learning = KVSCHED_ACTIVITY_LEARNING,
        /// The planner has no work.
        Balanced = KVSCHED_ACTIVITY_BALANCED,
        /// The excess may be noise.
        WithinNoise = KVSCHED_ACTIVITY_WITHIN_NOISE,
        /// The load is too light to matter.
        UnderFloor = KVSCHED_ACTIVITY_UNDER_FLOOR,
        /// The load is changing too fast.
        Swinging = KVSCHED_ACTIVITY_SWINGING,
        /// Orders are running, or wait for a cap or a back-off.
        Acting = KVSCHED_ACTIVITY_ACTING,
        /// It is measuring the parts of a split.
        Measuring = KVSCHED_ACTIVITY_MEASURING,
        /// There is work, and no action would do it.
        Blocked = KVSCHED_ACTIVITY_BLOCKED,
        /// The host paused it.
        Paused = KVSCHED_ACTIVITY_PAUSED,
        /// It has a plan that it would carry out.
        DryRun = KVSCHED_ACTIVITY_DRY_RUN,
    }
}

/// What a manager is doing, and why.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation<'a> {
    /// What it is doing.
    pub activity: Activity,
    /// The same in a sentence, with its nodes and figures.
    pub message: String,
    /// Why an order last failed.
    pub last_failure: Option<String>,
    /// With smoothed loads, and running orders counted as done.
    pub cluster: Option<&'a ClusterView>,
    /// The latest plan.
    pub plan: Option<&'a PlanView>,
}

/// Keeps a live cluster balanced. Give it every heartbeat, and call [`run`](Self::run).
///
/// One thread at a time may use it:
///
/// ```compile_fail,E0277
/// fn share(_: impl Sync) {}
/// share(kvsched::Manager::new(&Default::default()));
/// ```
pub struct Manager<'a> {
    manager: Owned<sys::kvsched_manager>,
    hooks: Arc<PlanHooks<'a>>,
    orders: Arc<Mutex<Vec<Order>>>,
    _dimensions: Strings,
}

// SAFETY: the library ties a manager to no thread, and the callbacks are `Send`.
unsafe impl Send for Manager<'_> {}

opaque_debug!(Manager<'a>);

// SAFETY, for each call below: the manager is alive, and all that it points at is in `self`.
impl<'a> Manager<'a> {
    /// A manager that has heard from no node yet.
    pub fn new(options: &ManagerOptions<'a>) -> Result<Self> {
        let (hooks, orders) = (PlanHooks::new(&options.plan), Arc::<Mutex<_>>::default());
        let (plan, mut strings) = (hooks.raw_options()?, Strings::default());
        let raw = sys::kvsched_manager_options {
            plan: &plan,
            dimensions: dimension_names(&options.dimensions, &mut strings)?,
            load_floor: options.load_floor.0,
            transfer_leader: options.order_callback(Op::Transfer),
            move_replica: options.order_callback(Op::Move),
            split: options.order_callback(Op::Split),
            merge: options.order_callback(Op::Merge),
            context: ffi::context(&*orders),
            ..options.options.raw()?
        };
        let manager = unsafe {
            Owned::create(sys::kvsched_manager_destroy, |out, error| {
                sys::kvsched_manager_create(&raw, out, error)
            })
        }?;
        Ok(Self { manager, hooks, orders, _dimensions: strings })
    }

    /// Takes one message from a monitor. [`Stale`](crate::ErrorKind::Stale), which is harmless,
    /// means that it was repeated or overtaken.
    pub fn heartbeat(&mut self, message: &[u8], now: Time) -> Result<()> {
        let (bytes, size) = (message.as_ptr().cast(), message.len());
        call(|error| unsafe {
            sys::kvsched_manager_heartbeat(self.manager.raw, bytes, size, now.0, error)
        })
    }

    /// Does what is due, and says when to run again. Any other call may bring that time forward, so
    /// run after those too, and after an error.
    ///
    /// `start` begins to carry out each order. Its error fails that order, which then needs no
    /// [`finish`](Self::finish). So does a panic, which this call also reports.
    pub fn run(
        &mut self,
        now: Time,
        mut start: impl FnMut(&mut Self, &Order) -> Result<()>,
    ) -> Result<Option<Time>> {
        let mut result = Ok(());
        loop {
            let mut next = NEVER;
            let ran = call(|error| unsafe {
                sys::kvsched_manager_run(self.manager.raw, now.0, &mut next, error)
            });
            result = result.and(self.hooks.failure.take(ran));
            let orders = std::mem::take(&mut *ffi::lock(&self.orders));
            if orders.is_empty() {
                return result.map(|()| Time::deadline(next));
            }
            for order in orders {
                let started = catch_panic(|| Ok(start(self, &order)));
                result = result.and(started.clone().map(drop));
                if let Ok(Err(error)) | Err(error) = started {
                    // This fails only if the callback has finished the order.
                    self.finish(&OrderOutcome::failed(order.id, error), now).ok();
                }
            }
        }
    }

    /// Reports how an order ended. [`Stale`](crate::ErrorKind::Stale) means that it had already
    /// ended or timed out.
    pub fn finish(&mut self, outcome: &OrderOutcome, now: Time) -> Result<()> {
        let mut strings = Strings::default();
        let reason = outcome.error.as_ref().map(|error| error.to_string().replace('\0', " "));
        let raw = sized!(kvsched_order_outcome {
            order: outcome.order,
            status: outcome.error.as_ref().map_or(sys::KVSCHED_OK, |error| error.kind() as _),
            reason: strings.add_optional("reason", &reason)?,
            epoch: outcome.epoch,
            new_region: outcome.new_region,
            share: outcome.share,
        });
        call(|error| unsafe { sys::kvsched_manager_finish(self.manager.raw, &raw, now.0, error) })
    }

    /// Pauses or resumes the manager.
    pub fn set_mode(&mut self, mode: Mode) -> Result<()> {
        call(|error| unsafe { sys::kvsched_manager_set_mode(self.manager.raw, mode as _, error) })
    }

    /// Drains a node, or marks it down at once. `Up` leaves it to its heartbeats again.
    pub fn set_node_state(&mut self, node: u64, state: NodeState) -> Result<()> {
        call(|error| unsafe {
            sys::kvsched_manager_set_node_state(self.manager.raw, node, state as _, error)
        })
    }

    /// Keeps orders away from a region, which need not be known yet.
    pub fn pin(&mut self, region: u64, pinned: bool) -> Result<()> {
        call(|error| unsafe { sys::kvsched_manager_pin(self.manager.raw, region, pinned, error) })
    }

    /// What the manager is doing, and why.
    pub fn explain(&self) -> Explanation<'_> {
        unsafe {
            let (raw, ()) = ffi::read_struct(|raw, size| {
                sys::kvsched_manager_explain(self.manager.raw, raw, size)
            });
            Explanation {
                activity: Activity::from_raw(raw.activity),
                message: ffi::text(raw.message),
                last_failure: Some(ffi::text(raw.last_failure)).filter(|text| !text.is_empty()),
                cluster: (!raw.cluster.is_null()).then(|| ClusterView::from_raw(raw.cluster)),
                plan: (!raw.plan.is_null()).then(|| PlanView::from_raw(raw.plan)),
            }
        }
    }

    /// The manager's figures.
    pub fn stats(&self) -> Stats {
        Stats::read(|raw, size| unsafe { sys::kvsched_manager_stats(self.manager.raw, raw, size) })
    }
}
