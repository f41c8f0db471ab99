//! How to plan: the options, the host's callbacks, and planners of the host's own.

use std::os::raw::c_void;
use std::sync::{Arc, Weak};

use crate::cluster::ClusterView;
use crate::error::{call, FirstFailure, Result};
use crate::ffi::{self, Options};
use crate::model::Region;
use crate::plan::Action;
use crate::sys;

type Veto<'a> = dyn Fn(&Region, &Action) -> bool + Send + Sync + 'a;
type Progress<'a> = dyn Fn(f64) + Send + Sync + 'a;
type Planner<'a> = dyn Fn(&mut Draft<'_>) -> Result<()> + Send + Sync + 'a;

/// The planner, its aim and its budget. Callbacks may borrow for `'a`.
#[derive(Clone, Default)]
pub struct PlanOptions<'a> {
    options: Options<sys::kvsched_plan_options>,
    veto: Option<Arc<Veto<'a>>>,
    progress: Option<Arc<Progress<'a>>>,
    planner: Option<Arc<Planner<'a>>>,
}

options!(PlanOptions<'a>: kvsched_plan_options, kvsched_plan_options_init {
    /// "least-move", or another built-in planner.
    policy: &str,
    /// How far over its fair share a node may stay, as a fraction.
    tolerance: f64,
    /// Whether regions may be split.
    split: bool,
    /// The most replicas to move.
    max_moves: u64,
    /// The most bytes to copy.
    max_bytes: u64,
    /// What any action costs, beside the bytes that it copies.
    action_cost_bytes = "action_cost": u64,
    /// Scales the search for a cheaper plan.
    effort: f64,
    /// The seed of that search.
    seed: u64,
    /// For `alor`: the most that a node leads, as a multiple of its speed's share.
    leader_cap: f64,
});

impl<'a> PlanOptions<'a> {
    /// Forbids the actions for which `veto` is true. It is asked about far more than are taken, and
    /// must give the same answer each time.
    #[must_use]
    pub fn veto(mut self, veto: impl Fn(&Region, &Action) -> bool + Send + Sync + 'a) -> Self {
        self.veto = Some(Arc::new(veto));
        self
    }

    /// Tells `progress` the fraction of the work that is done.
    #[must_use]
    pub fn progress(mut self, progress: impl Fn(f64) + Send + Sync + 'a) -> Self {
        self.progress = Some(Arc::new(progress));
        self
    }

    /// Uses `planner` instead of a built-in one. It runs only when there is work.
    #[must_use]
    pub fn planner(
        mut self,
        planner: impl Fn(&mut Draft<'_>) -> Result<()> + Send + Sync + 'a,
    ) -> Self {
        self.planner = Some(Arc::new(planner));
        self
    }
}

/// The context of the callbacks. It is in an `Arc`, so it can't move while the library uses it.
pub(crate) struct PlanHooks<'a> {
    options: PlanOptions<'a>,
    vtable: sys::kvsched_planner,
    pub(crate) failure: FirstFailure,
}

// SAFETY: the vtable points only at static data and at the hooks themselves.
unsafe impl Send for PlanHooks<'_> {}
unsafe impl Sync for PlanHooks<'_> {}

impl<'a> PlanHooks<'a> {
    pub(crate) fn new(options: &PlanOptions<'a>) -> Arc<Self> {
        Arc::new_cyclic(|hooks: &Weak<Self>| Self {
            options: options.clone(),
            vtable: sized!(kvsched_planner {
                name: b"custom\0".as_ptr().cast(),
                plan: Some(plan),
                context: hooks.as_ptr() as *mut c_void
            }),
            failure: FirstFailure::default(),
        })
    }

    /// Valid while `self` is.
    pub(crate) fn raw_options(&self) -> Result<sys::kvsched_plan_options> {
        let mut raw = self.options.options.raw()?;
        raw.context = ffi::context(self);
        raw.veto = self.options.veto.as_ref().map(|_| veto as _);
        raw.progress = self.options.progress.as_ref().map(|_| progress as _);
        if self.options.planner.is_some() {
            raw.custom_policy = &self.vtable;
        }
        Ok(raw)
    }
}

// SAFETY, for the three callbacks: the context is the hooks, and the library gave the rest.

unsafe extern "C" fn veto(
    context: *mut c_void,
    region: *const sys::kvsched_region,
    action: *const sys::kvsched_action,
) -> bool {
    let (hooks, region, action) =
        unsafe { (&*context.cast::<PlanHooks<'_>>(), &*region, &*action) };
    let ask = |veto: &Veto<'_>| Ok(veto(&Region::from_raw(region), &Action::from_raw(action)));
    hooks.failure.run(|| hooks.options.veto.as_deref().map_or(Ok(false), ask)).unwrap_or(true)
}

unsafe extern "C" fn progress(context: *mut c_void, fraction: f64) {
    let hooks = unsafe { &*context.cast::<PlanHooks<'_>>() };
    hooks.failure.run(|| Ok(hooks.options.progress.as_ref().map(|report| report(fraction))));
}

unsafe extern "C" fn plan(
    context: *mut c_void,
    raw: *mut sys::kvsched_plan,
    options: *const sys::kvsched_plan_options,
    _: *mut sys::kvsched_error,
) -> sys::kvsched_status {
    let (hooks, options) = unsafe { (&*context.cast::<PlanHooks<'_>>(), &*options) };
    let write = |planner: &Planner<'_>| planner(&mut Draft { raw, options });
    match hooks.failure.run(|| hooks.options.planner.as_deref().map_or(Ok(()), write)) {
        Some(()) => sys::KVSCHED_OK,
        None => sys::KVSCHED_HOST_FAILED,
    }
}

/// A plan that a planner of the host's is writing.
///
/// An illegal or vetoed action is [`Refused`](crate::ErrorKind::Refused), and one past the budget is
/// a [`Limit`](crate::ErrorKind::Limit). One that is taken comes back with its effects filled in.
pub struct Draft<'a> {
    raw: *mut sys::kvsched_plan,
    options: &'a sys::kvsched_plan_options,
}

opaque_debug!(Draft<'a>);

impl Draft<'_> {
    /// The imbalance to aim for.
    pub fn tolerance(&self) -> f64 {
        self.options.tolerance
    }

    /// The cluster as the actions so far leave it.
    pub fn cluster(&self) -> &ClusterView {
        // SAFETY: changes need `&mut self`.
        unsafe { ClusterView::from_raw(sys::kvsched_plan_cluster(self.raw)) }
    }

    /// Hands a region's leadership to another of its replicas.
    pub fn transfer_leader(&mut self, region: u64, from: u64, to: u64) -> Result<Action> {
        self.add(sized!(kvsched_action { op: sys::KVSCHED_TRANSFER_LEADER, region, from, to }))
    }

    /// Moves one of a region's replicas.
    pub fn move_replica(&mut self, region: u64, from: u64, to: u64) -> Result<Action> {
        self.add(sized!(kvsched_action { op: sys::KVSCHED_MOVE_REPLICA, region, from, to }))
    }

    /// Splits that share off a region.
    pub fn split(&mut self, region: u64, share: f64) -> Result<Action> {
        self.add(sized!(kvsched_action { op: sys::KVSCHED_SPLIT, region, share }))
    }

    fn add(&mut self, mut action: sys::kvsched_action) -> Result<Action> {
        // SAFETY: a draft exists only within the planner.
        call(|error| unsafe { sys::kvsched_plan_add(self.raw, &mut action, error) })?;
        Ok(Action::from_raw(&action))
    }
}
