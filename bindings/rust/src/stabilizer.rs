//! Keeping a store's I/O within what a volume was paid for.

use std::sync::Arc;
use std::time::Duration;

use crate::error::{call, check, ErrorKind, Result};
use crate::ffi::{Options, Owned, Shared};
use crate::io::{Io, Priority};
use crate::io_request::{Backend, IoRequest, Scheduler, MESSAGES};
use crate::stats::Stats;
use crate::sys;
use crate::time::{Time, NEVER};

/// A volume's contract, and how to share it. Give `paid_iops` or a preset.
#[derive(Clone, Default)]
pub struct StabilizerOptions {
    options: Options<sys::kvsched_stabilizer_options>,
}

options!(StabilizerOptions: kvsched_stabilizer_options, kvsched_stabilizer_options_init {
    /// A preset: gp2, gp3, io1, io2 or azure-premium-v2.
    volume: &str,
    /// gp2 derives its rates from its size.
    volume_bytes = "volume_size": u64,
    /// The operations a second that were paid for.
    paid_iops: f64,
    /// The bytes a second; 0 is no limit.
    bandwidth_bytes = "bandwidth": u64,
    /// An I/O costs a token for each unit, rounded up to whole units.
    io_unit_bytes = "io_unit": u64,
    /// The rate that credits allow.
    burst_iops: f64,
    /// The most credits that the volume saves up.
    burst_credits: f64,
    /// The share of the credits that is left at the start.
    burst_balance: f64,
    /// "reserve" or "windows".
    policy: &str,
    /// How long after its grant an I/O may reach the volume.
    margin: Duration,
    /// Also splits what is larger than this.
    piece_bytes = "piece": u64,
    /// The share of the bucket that the background leaves alone.
    reserve: f64,
    /// The share of the volume that the background gets whatever the load.
    floor: f64,
    /// What the floor rises to as writes come near stalling.
    max_floor: f64,
    /// The compaction debt at which it starts to rise.
    debt_tolerance: f64,
});

/// The answer to [`Stabilizer::try_acquire`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
#[non_exhaustive]
pub enum Tokens {
    /// Send the I/O now.
    Taken,
    /// The earliest that it could go, or `None` while it must wait for other I/O.
    RetryAt(Option<Time>),
}

type Raw = Shared<sys::kvsched_stabilizer>;

// SAFETY, for each call below: the stabilizer is alive, and points only at queued requests.

impl Backend for Raw {
    unsafe fn submit(&self, io: *mut sys::kvsched_io, now: Time) -> sys::kvsched_status {
        unsafe { sys::kvsched_stabilizer_submit(self.raw(), io, now.0) }
    }

    fn poll(&self, now: Time, next: &mut u64) -> *mut sys::kvsched_io {
        unsafe { sys::kvsched_stabilizer_poll(self.raw(), now.0, next) }
    }

    unsafe fn release(&self, io: *mut sys::kvsched_io, queued: bool) {
        if queued {
            unsafe { sys::kvsched_stabilizer_cancel(self.raw(), io) };
        }
    }
}

/// Keeps I/O within a volume's contract, and chooses who waits. Clones share one stabilizer.
#[derive(Clone)]
pub struct Stabilizer(Arc<Scheduler<Raw>>);

opaque_debug!(Stabilizer);

impl Stabilizer {
    /// A stabilizer whose bucket is full.
    pub fn new(options: &StabilizerOptions) -> Result<Self> {
        let raw = options.options.raw()?;
        let stabilizer = unsafe {
            Owned::create(sys::kvsched_stabilizer_destroy, |out, error| {
                sys::kvsched_stabilizer_create(&raw, out, error)
            })
        }?;
        Ok(Self(Scheduler::new(Shared(stabilizer))))
    }

    #[inline]
    pub(crate) fn raw(&self) -> *mut sys::kvsched_stabilizer {
        self.0.backend.raw()
    }

    /// Takes the tokens for a whole I/O now, most often without a lock. One that would have to pass
    /// in pieces is a [`Limit`](ErrorKind::Limit): submit it.
    #[inline]
    pub fn try_acquire(&self, priority: Priority, size_bytes: u64, now: Time) -> Result<Tokens> {
        let mut retry = NEVER;
        match unsafe {
            sys::kvsched_stabilizer_try(self.raw(), priority as _, size_bytes, now.0, &mut retry)
        } {
            sys::KVSCHED_AGAIN => Ok(Tokens::RetryAt(Time::deadline(retry))),
            status => check(status, MESSAGES).map(|()| Tokens::Taken),
        }
    }

    /// Accounts for an I/O that goes regardless, such as a log write.
    #[inline]
    pub fn charge(&self, priority: Priority, size_bytes: u64, now: Time) -> Result<()> {
        check(
            unsafe { sys::kvsched_stabilizer_charge(self.raw(), priority as _, size_bytes, now.0) },
            MESSAGES,
        )
    }

    /// Grants an I/O now, or queues it.
    pub fn submit(&self, io: &Io, now: Time) -> Result<IoRequest> {
        self.0.submit(io, now)
    }

    /// Grants the requests whose turn has come, and says when to call again.
    pub fn poll(&self, now: Time) -> Option<Time> {
        self.0.poll(now)
    }

    /// Replaces the options, for queued requests too. The policy can't change.
    pub fn configure(&self, options: &StabilizerOptions, now: Time) -> Result<()> {
        let raw = options.options.raw()?;
        self.0.update(now, || {
            call(|error| unsafe {
                sys::kvsched_stabilizer_configure(self.raw(), &raw, now.0, error)
            })
        })
    }

    /// Reports the compaction debt, as a share of what would stall writes.
    pub fn set_debt(&self, debt: f64, now: Time) -> Result<()> {
        let status = self
            .0
            .update(now, || unsafe { sys::kvsched_stabilizer_set_debt(self.raw(), debt, now.0) });
        check(status, &[(ErrorKind::Invalid, "the debt is negative or NaN")])
    }

    /// Cancels every waiter, and refuses all further I/O.
    pub fn close(&self) {
        self.0.update(Time::ZERO, || unsafe { sys::kvsched_stabilizer_close(self.raw()) });
    }

    /// The stabilizer's figures.
    pub fn stats(&self) -> Stats {
        Stats::read(|raw, size| unsafe { sys::kvsched_stabilizer_stats(self.raw(), raw, size) })
    }
}
