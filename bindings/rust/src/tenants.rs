//! Tenants that share a device.

use std::collections::BTreeMap;
use std::os::raw::c_void;
use std::ptr;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::costs::Costs;
use crate::error::{call, check, ErrorKind, Result, StatusMessages};
use crate::ffi::{self, Options, Owned, Shared};
use crate::io::{Io, Job};
use crate::io_request::{Backend, IoRequest, Scheduler};
use crate::stabilizer::Stabilizer;
use crate::stats::Stats;
use crate::sys;
use crate::time::Time;

/// The id that stands for all tenants: in a flush or compaction of shared data, and for statistics.
pub const ALL_TENANTS: u64 = u64::MAX;

/// The device that tenants share.
#[derive(Clone, Default)]
pub struct TenantsOptions<'a> {
    options: Options<sys::kvsched_tenants_options>,
    costs: Option<&'a Costs>,
    stabilizer: Option<Stabilizer>,
}

options!(TenantsOptions<'a>: kvsched_tenants_options, kvsched_tenants_options_init {
    /// VOPs a second; 0 takes the model's, or else follows the paid IOPS.
    capacity_vops: f64,
    /// The most I/Os that are granted and not yet complete.
    max_in_flight: u64,
    /// How much unused allocation a tenant saves up.
    burst: Duration,
    /// Between updates of the profiles and allocations.
    period: Duration,
    /// The span of the average of a request's cost.
    profile_span: Duration,
    /// The span of the average of flushes and compactions.
    background_span: Duration,
});

impl<'a> TenantsOptions<'a> {
    /// The prices, which are copied. Without them, an I/O costs what a volume charges.
    #[must_use]
    pub fn costs(mut self, costs: &'a Costs) -> Self {
        self.costs = Some(costs);
        self
    }

    /// Has each I/O paid for there too.
    #[must_use]
    pub fn stabilizer(mut self, stabilizer: &Stabilizer) -> Self {
        self.stabilizer = Some(stabilizer.clone());
        self
    }
}

/// One tenant's terms. Rates are for a second, and the three reservations add up.
#[derive(Clone, Default)]
pub struct TenantOptions {
    options: Options<sys::kvsched_tenant_options>,
}

options!(
    TenantOptions: kvsched_tenant_options,
    kvsched_tenant_options_init {
        /// Reserved GETs of 1 KiB.
        gets: f64,
        /// Reserved PUTs of 1 KiB.
        puts: f64,
        /// Reserved VOPs.
        vops: f64,
        /// Its claim on spare capacity.
        weight: f64,
        /// The most VOPs that it gets; 0 is no limit.
        ceiling_vops: f64,
    }
);

type Shortfalls = Mutex<BTreeMap<u64, f64>>;

unsafe extern "C" fn on_shortfall(context: *mut c_void, tenant: u64, vops: f64) {
    // SAFETY: the context is the backend's `shortfalls`.
    let mut shortfalls = ffi::lock(unsafe { &*context.cast::<Shortfalls>() });
    if vops > 0.0 {
        shortfalls.insert(tenant, vops);
    } else {
        shortfalls.remove(&tenant);
    }
}

/// The scheduler is the first field, so that it is dropped before the things that it points at.
struct TenantsBackend {
    tenants: Shared<sys::kvsched_tenants>,
    shortfalls: Arc<Shortfalls>,
    _stabilizer: Option<Stabilizer>,
}

// SAFETY, for each call below: the scheduler is alive, and points only at the backend and at queued
// requests.

impl Backend for TenantsBackend {
    unsafe fn submit(&self, io: *mut sys::kvsched_io, now: Time) -> sys::kvsched_status {
        unsafe { sys::kvsched_tenants_submit(self.tenants.raw(), io, now.0) }
    }

    fn poll(&self, now: Time, next: &mut u64) -> *mut sys::kvsched_io {
        unsafe { sys::kvsched_tenants_poll(self.tenants.raw(), now.0, next) }
    }

    unsafe fn release(&self, io: *mut sys::kvsched_io, queued: bool) {
        match queued {
            true => unsafe { sys::kvsched_tenants_cancel(self.tenants.raw(), io) },
            false => unsafe { sys::kvsched_tenants_complete(self.tenants.raw(), io) },
        };
    }
}

const MESSAGES: StatusMessages = &[
    (ErrorKind::NotFound, "no tenant has that id"),
    (ErrorKind::Invalid, "the job is neither Get nor Put"),
];

/// Shares a device among tenants, each with its reservation. Clones share one scheduler.
#[derive(Clone)]
pub struct Tenants(Arc<Scheduler<TenantsBackend>>);

opaque_debug!(Tenants);

impl Tenants {
    /// A scheduler with no tenants.
    pub fn new(options: &TenantsOptions<'_>) -> Result<Self> {
        let (shortfalls, stabilizer) = (Arc::<Shortfalls>::default(), options.stabilizer.clone());
        let raw = sys::kvsched_tenants_options {
            costs: options.costs.map_or(ptr::null(), |costs| costs.0.raw),
            stabilizer: stabilizer.as_ref().map_or(ptr::null_mut(), Stabilizer::raw),
            on_shortfall: Some(on_shortfall),
            context: ffi::context(&*shortfalls),
            ..options.options.raw()?
        };
        let tenants = unsafe {
            Owned::create(sys::kvsched_tenants_destroy, |out, error| {
                sys::kvsched_tenants_create(&raw, out, error)
            })
        }?;
        Ok(Self(Scheduler::new(TenantsBackend {
            tenants: Shared(tenants),
            shortfalls,
            _stabilizer: stabilizer,
        })))
    }

    fn raw(&self) -> *mut sys::kvsched_tenants {
        self.0.backend.tenants.raw()
    }

    /// Adds a tenant, or changes its terms. A reservation that doesn't fit is a
    /// [`Limit`](ErrorKind::Limit), whose message says by how much.
    pub fn set(&self, tenant: u64, options: &TenantOptions, now: Time) -> Result<()> {
        let raw = options.options.raw()?;
        self.0.update(now, || {
            call(|error| unsafe {
                sys::kvsched_tenants_set(self.raw(), tenant, &raw, now.0, ptr::null_mut(), error)
            })
        })
    }

    /// Forgets a tenant, and cancels its waiters.
    pub fn remove(&self, tenant: u64) -> Result<()> {
        self.0.update(Time::ZERO, || {
            call(|error| unsafe { sys::kvsched_tenants_remove(self.raw(), tenant, error) })
        })?;
        ffi::lock(&self.0.backend.shortfalls).remove(&tenant);
        Ok(())
    }

    /// Counts a [`Job::Get`] or [`Job::Put`] that was served, with or without I/O. Only tenants that
    /// reserve those, or share compactions, need it.
    pub fn count(&self, tenant: u64, job: Job, size_bytes: u64) -> Result<()> {
        check(
            unsafe { sys::kvsched_tenants_count(self.raw(), tenant, job as _, size_bytes) },
            MESSAGES,
        )
    }

    /// Grants an I/O now, or queues it. It is in flight from its grant until it is dropped.
    pub fn submit(&self, io: &Io, now: Time) -> Result<IoRequest> {
        self.0.submit(io, now)
    }

    /// Grants the requests whose turn has come, and says when to call again.
    pub fn poll(&self, now: Time) -> Option<Time> {
        self.0.poll(now)
    }

    /// The tenants whose reservations have stopped fitting, with the VOPs a second that each then
    /// lacked.
    pub fn shortfalls(&self) -> BTreeMap<u64, f64> {
        ffi::lock(&self.0.backend.shortfalls).clone()
    }

    /// Cancels every waiter, and refuses all further I/O. The stabilizer stays open.
    pub fn close(&self) {
        self.0.update(Time::ZERO, || unsafe { sys::kvsched_tenants_close(self.raw()) });
    }

    /// One tenant's figures or, for [`ALL_TENANTS`], the sums.
    pub fn stats(&self, tenant: u64) -> Result<Stats> {
        let mut status = sys::KVSCHED_OK;
        let stats = Stats::read(|raw, size| {
            status = unsafe { sys::kvsched_tenants_stats(self.raw(), tenant, raw, size) }
        });
        check(status, MESSAGES).map(|()| stats)
    }
}
