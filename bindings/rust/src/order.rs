//! What a manager tells the store to do, and how that ended.

use std::time::Duration;

use crate::error::Error;
use crate::plan::Op;
use crate::time::Time;
use crate::{ffi, sys};

/// One thing for the store to do. Report its end with [`Manager::finish`](crate::Manager::finish).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Order {
    /// Names it in its outcome.
    pub id: u64,
    /// What to do.
    pub op: Op,
    /// The region to act on. It has one order at a time.
    pub region: u64,
    /// The region's, as the manager knows it.
    pub epoch: u64,
    /// The node that leads the region, and so the one to ask.
    pub leader: u64,
    /// Give up by then.
    pub deadline: Time,
    /// The same from now, for a node that has another clock.
    pub timeout: Duration,
    /// Why it is given.
    pub reason: String,
    /// The node that a transfer or a move relieves.
    pub from: u64,
    /// The node that takes that load. If `from` leads, this must end up leading.
    pub to: u64,
    /// What a move copies.
    pub copied_bytes: u64,
    /// The dimension of a split, to pass to [`Splitter::start`](crate::Splitter::start).
    pub dimension: usize,
    /// The share of that load which the new region is to take.
    pub share: f64,
    /// The region that a merge absorbs.
    pub neighbour: u64,
}

impl Order {
    /// # Safety
    /// The order's reason must still be valid.
    pub(crate) unsafe fn from_raw(raw: &sys::kvsched_order) -> Self {
        Self {
            id: raw.id,
            op: Op::from_raw(raw.kind),
            region: raw.region,
            epoch: raw.epoch,
            leader: raw.leader,
            deadline: Time(raw.deadline_ns),
            timeout: Duration::from_nanos(raw.timeout_ns),
            reason: unsafe { ffi::text(raw.reason) },
            from: raw.from,
            to: raw.to,
            copied_bytes: raw.copied_bytes,
            dimension: raw.dimension,
            share: raw.share,
            neighbour: raw.neighbour,
        }
    }
}

/// How an order ended.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OrderOutcome {
    /// The order's id.
    pub order: u64,
    /// Why it was not done.
    pub error: Option<Error>,
    /// The region's now; 0 means one more than the order's.
    pub epoch: u64,
    /// The part of a split that took the share.
    pub new_region: u64,
    /// The share that it took; 0 means the one ordered.
    pub share: f64,
}

impl OrderOutcome {
    /// The order of that id was carried out.
    pub fn done(order: u64) -> Self {
        Self { order, error: None, epoch: 0, new_region: 0, share: 0.0 }
    }

    /// It was not. The error is [`Refused`](crate::ErrorKind::Refused) if no split would help,
    /// [`NotFound`](crate::ErrorKind::NotFound) if the region is gone, and any other for a failure.
    pub fn failed(order: u64, error: Error) -> Self {
        Self { error: Some(error), ..Self::done(order) }
    }

    setters!(epoch: u64, new_region: u64, share: f64);
}
