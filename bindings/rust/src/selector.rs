//! A coordinator's replicas, and their health.

use std::sync::Arc;
use std::time::Duration;

use crate::error::{call, check, ErrorKind, Result, StatusMessages};
use crate::ffi::{self, Options, Owned, Shared, Strings};
use crate::pick::Feedback;
use crate::stats::Stats;
use crate::sys;
use crate::time::Time;

/// The policy, and how replicas' health is judged.
#[derive(Clone, Default)]
pub struct SelectorOptions {
    options: Options<sys::kvsched_selector_options>,
}

options!(
    SelectorOptions: kvsched_selector_options,
    kvsched_selector_options_init {
        /// adaptive, lor, p2c, peak-ewma, c3, heron, eft, eft-s, ssw, msw or random.
        policy: &str,
        /// Give each coordinator its own, or they break ties alike.
        seed: u64,
        /// The most replicas that may join.
        max_replicas: u64,
        /// The coordinator's own zone.
        zone: &str,
        /// With [`Pick::prefer_near`](crate::Pick::prefer_near), multiplies the scores of other zones.
        far_penalty: f64,
        /// So many failures in a row eject a replica.
        eject_failures: u64,
        /// For how long; it doubles with each relapse.
        eject: Duration,
        /// The most that are ejected, as a share of the replicas.
        max_ejected: f64,
        /// How long a replica that joins takes to get its full share.
        slow_start: Duration,
        /// Hedges for each first attempt; 0 turns hedging off.
        hedge_budget: f64,
        /// The quantile of first attempts' latency at which to hedge.
        hedge_quantile: f64,
        /// c3, heron: how many coordinators share the replicas.
        clients: u64,
        /// How fast old measurements fade.
        decay: Duration,
        /// heron, eft-s: the least size that is large.
        large_bytes: u64,
        /// heron, eft-s: how many large keys to remember.
        large_keys: u64,
    }
);

/// A server that can be picked.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Replica {
    /// The store's own name for it.
    pub id: u64,
    /// Where it is.
    pub zone: Option<String>,
    /// Its capacity beside the others'; 0 means 1.
    pub weight: f64,
    /// It is never picked.
    pub draining: bool,
    /// eft-s sends large requests only to these.
    pub takes_large: bool,
}

impl Replica {
    /// A replica of ordinary weight, in no zone.
    pub fn new(id: u64) -> Self {
        Self { id, ..Self::default() }
    }

    setters!(weight: f64, draining: bool, takes_large: bool);

    /// Sets [`zone`](#structfield.zone).
    #[must_use]
    pub fn zone(mut self, zone: impl Into<String>) -> Self {
        self.zone = Some(zone.into());
        self
    }
}

output_enum! {
    /// A replica's standing, from best to worst.
    Health {
        /// Nothing is against it.
        Well = KVSCHED_REPLICA_WELL,
        /// It is in slow start.
        Warming = KVSCHED_REPLICA_WARMING,
        /// It asked to be passed over.
        Busy = KVSCHED_REPLICA_BUSY,
        /// It is picked only when there is no other.
        Ejected = KVSCHED_REPLICA_EJECTED,
        /// It is never picked.
        Draining = KVSCHED_REPLICA_DRAINING,
    }
}

/// What a selector knows of a replica.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ReplicaStatus {
    /// Its standing.
    pub health: Health,
    /// How often it was picked since it joined.
    pub picks: u64,
    /// Its open tickets. A drain is over when this is 0.
    pub outstanding: u64,
    /// The share of its recent requests that failed.
    pub failure_share: f64,
}

const MESSAGES: StatusMessages = &[(ErrorKind::NotFound, "no replica has that id")];

/// Picks the replica that serves each read. Clones share one selector.
#[derive(Clone)]
pub struct Selector(Arc<Shared<sys::kvsched_selector>>);

opaque_debug!(Selector);

// SAFETY, for each call below: the selector is alive, and keeps nothing of the arguments.
impl Selector {
    /// A selector with no replicas.
    pub fn new(options: &SelectorOptions) -> Result<Self> {
        let raw = options.options.raw()?;
        let selector = unsafe {
            Owned::create(sys::kvsched_selector_destroy, |out, error| {
                sys::kvsched_selector_create(&raw, out, error)
            })
        }?;
        Ok(Self(Arc::new(Shared(selector))))
    }

    #[inline]
    pub(crate) fn raw(&self) -> *mut sys::kvsched_selector {
        self.0.raw()
    }

    /// Adds a replica, or changes one and keeps what is known of it.
    pub fn set_replica(&self, replica: &Replica, now: Time) -> Result<()> {
        let mut strings = Strings::default();
        let raw = sized!(kvsched_replica {
            id: replica.id,
            draining: replica.draining,
            takes_large: replica.takes_large,
            zone: strings.add_optional("zone", &replica.zone)?,
            weight: replica.weight,
        });
        call(|error| unsafe { sys::kvsched_selector_set_replica(self.raw(), &raw, now.0, error) })
    }

    /// Forgets a replica. Its tickets may still be finished, to no effect.
    pub fn remove_replica(&self, id: u64) -> Result<()> {
        call(|error| unsafe { sys::kvsched_selector_remove_replica(self.raw(), id, error) })
    }

    /// What is known of a replica.
    pub fn replica_status(&self, id: u64, now: Time) -> Result<ReplicaStatus> {
        let (raw, status) = ffi::read_struct(|raw, size| unsafe {
            sys::kvsched_selector_replica_status(self.raw(), id, now.0, raw, size)
        });
        check(status, MESSAGES)?;
        Ok(ReplicaStatus {
            health: Health::from_raw(raw.health),
            picks: raw.picks,
            outstanding: raw.outstanding,
            failure_share: raw.failure_share,
        })
    }

    /// Takes feedback that came apart from a reply, as in a heartbeat.
    pub fn report(&self, id: u64, feedback: &Feedback, now: Time) -> Result<()> {
        check(
            unsafe { sys::kvsched_selector_report(self.raw(), id, &feedback.to_raw(), now.0) },
            MESSAGES,
        )
    }

    /// The selector's figures.
    pub fn stats(&self, now: Time) -> Stats {
        Stats::read(|raw, size| unsafe {
            sys::kvsched_selector_stats(self.raw(), now.0, raw, size)
        })
    }
}
