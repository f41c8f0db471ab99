//! Late binding on the coordinator.

use std::borrow::Cow;

use crate::error::{check, ErrorKind, Result, StatusMessages};
use crate::ffi::{Options, Owned};
use crate::pick::{Pick, Ticket};
use crate::request_table::{Key, Rejected, RequestTable};
use crate::selector::Selector;
use crate::stats::Stats;
use crate::sys;
use crate::time::Time;

/// Bounds on what a coordinator sends and holds.
#[derive(Clone, Default)]
pub struct HeldOptions {
    options: Options<sys::kvsched_held_options>,
}

options!(
    HeldOptions: kvsched_held_options,
    kvsched_held_options_init {
        /// How many tickets a replica may have out.
        slots: u64,
        /// The most requests that are held; 0 is no bound.
        max_length: u64,
    }
);

/// A value that is no longer held.
#[derive(Debug)]
#[non_exhaustive]
pub enum Released<T> {
    /// Send it now, to the ticket's replica.
    Send(T, Ticket<'static>),
    /// Its replicas have all drained or left.
    Stranded(T),
}

const MESSAGES: StatusMessages = &[
    (ErrorKind::Invalid, "a held pick has at most 8 candidates, and is no hedge"),
    (ErrorKind::NotFound, "every candidate is tried or unknown"),
    (ErrorKind::Limit, "max_length requests are held"),
];

/// Keeps values on a coordinator, oldest first, until one of their replicas has a free slot.
pub struct Held<T> {
    held: Owned<sys::kvsched_held>,
    waiting: RequestTable<sys::kvsched_held_request, T>,
    selector: Selector,
}

// SAFETY: the library ties it to no thread.
unsafe impl<T: Send> Send for Held<T> {}

opaque_debug!(Held<T>);

// SAFETY, for each call below: `held` points only at `selector`, and at requests in `waiting`.
impl<T> Held<T> {
    /// Holds requests for that selector's replicas.
    pub fn new(options: &HeldOptions, selector: &Selector) -> Result<Self> {
        let (raw, selector) = (options.options.raw()?, selector.clone());
        let held = unsafe {
            Owned::create(sys::kvsched_held_destroy, |out, error| {
                sys::kvsched_held_create(&raw, selector.raw(), out, error)
            })
        }?;
        Ok(Self { held, waiting: RequestTable::new(), selector })
    }

    /// Holds a value until a replica can take it.
    pub fn push(&mut self, value: T, pick: &Pick<'_>) -> Result<Key, Rejected<T>> {
        self.waiting.add(value, Default::default(), |raw| {
            check(unsafe { sys::kvsched_held_push(self.held.raw, raw, &pick.0) }, MESSAGES)
        })
    }

    /// Call it until `None` after each push, cancel, ended ticket and change of replicas.
    pub fn pop(&mut self, now: Time) -> Option<Released<T>> {
        let (mut raw, mut ticket) = (std::ptr::null_mut(), Default::default());
        let status = unsafe { sys::kvsched_held_pop(self.held.raw, now.0, &mut raw, &mut ticket) };
        let (value, _) = unsafe { self.waiting.take(raw) }?;
        if status != sys::KVSCHED_OK {
            return Some(Released::Stranded(value));
        }
        let selector = Cow::Owned(self.selector.clone());
        Some(Released::Send(value, Ticket::new(ticket, selector, now)))
    }

    /// Takes a value back, if it is still held.
    pub fn cancel(&mut self, key: Key) -> Option<T> {
        self.waiting.cancel(key, |raw| unsafe { sys::kvsched_held_cancel(self.held.raw, raw) })
    }

    /// The figures of the requests that were held.
    pub fn stats(&self) -> Stats {
        Stats::read(|raw, size| unsafe { sys::kvsched_held_stats(self.held.raw, raw, size) })
    }
}
