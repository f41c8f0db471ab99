//! Late binding on the servers.

use std::ptr;
use std::time::Duration;

use crate::error::{check, Result};
use crate::ffi::{Options, Owned};
use crate::pick::Feedback;
use crate::queue::{feedback, Popped, QueueOptions, Request, Running, MESSAGES};
use crate::request_table::{Key, Rejected, RequestTable};
use crate::stats::Stats;
use crate::sys;
use crate::time::{Time, NEVER};

/// How long later copies hold back.
#[derive(Clone, Default)]
pub struct TiedOptions {
    options: Options<sys::kvsched_tied_options>,
}

options!(
    TiedOptions: kvsched_tied_options,
    kvsched_tied_options_init {
        /// A copy waits its rank times this: about a round trip between servers.
        stagger: Duration,
        /// Sizes the tables of queued and of recently started ids.
        max_ids: u64,
    }
);

/// A [`Queue`](crate::Queue) for reads that wait at all their replicas at once. The server that
/// starts a copy tells the others, which drop theirs. A lost notice makes the read run twice.
pub struct Tied<T> {
    tied: Owned<sys::kvsched_tied>,
    waiting: RequestTable<sys::kvsched_request, T>,
    wake_ns: u64,
}

// SAFETY: the library ties a queue to no thread.
unsafe impl<T: Send> Send for Tied<T> {}

opaque_debug!(Tied<T>);

// SAFETY, for each call below: the queue is alive, and points only at requests in `waiting`.
impl<T> Tied<T> {
    /// An empty queue.
    pub fn new(options: &TiedOptions, queue: &QueueOptions) -> Result<Self> {
        let (raw, queue) = (options.options.raw()?, queue.options.raw()?);
        let tied = unsafe {
            Owned::create(sys::kvsched_tied_destroy, |out, error| {
                sys::kvsched_tied_create(&raw, &queue, out, error)
            })
        }?;
        Ok(Self { tied, waiting: RequestTable::new(), wake_ns: NEVER })
    }

    /// Queues a value. It is [`Cancelled`](crate::ErrorKind::Cancelled) if a copy has started.
    pub fn push(&mut self, value: T, request: &Request, now: Time) -> Result<Key, Rejected<T>> {
        self.waiting.add(value, request.to_raw(), |raw| {
            check(unsafe { sys::kvsched_tied_push(self.tied.raw, raw, now.0) }, MESSAGES)
        })
    }

    /// As [`Queue::pop`](crate::Queue::pop). Send the id and rank of one that runs to its peers.
    pub fn pop(&mut self, now: Time) -> Option<Popped<T>> {
        let mut raw = ptr::null_mut();
        let status =
            unsafe { sys::kvsched_tied_pop(self.tied.raw, now.0, &mut raw, &mut self.wake_ns) };
        Some(Popped::new(status, unsafe { self.waiting.take(raw) }?))
    }

    /// After a [`pop`](Self::pop) that gave nothing: when to pop again if nothing arrives.
    pub fn wake_at(&self) -> Option<Time> {
        Time::deadline(self.wake_ns)
    }

    /// Takes a peer's notice that it started its copy, and gives ours if that was waiting.
    pub fn peer_started(&mut self, id: u64, peer_rank: u64) -> Option<T> {
        let raw = unsafe { sys::kvsched_tied_peer_started(self.tied.raw, id, peer_rank) };
        Some(unsafe { self.waiting.take(raw) }?.0)
    }

    /// Takes a value back, if it still waits here.
    pub fn cancel(&mut self, key: Key) -> Option<T> {
        self.waiting.cancel(key, |raw| unsafe { sys::kvsched_tied_cancel(self.tied.raw, raw) })
    }

    /// As [`Queue::finish`](crate::Queue::finish).
    pub fn finish(&mut self, mut running: Running, now: Time) -> Result<Feedback> {
        feedback(|out| unsafe {
            sys::kvsched_tied_finish(self.tied.raw, &mut running.0, now.0, out)
        })
    }

    /// The server's load, for a heartbeat.
    pub fn feedback(&mut self, now: Time) -> Result<Feedback> {
        feedback(|out| unsafe {
            sys::kvsched_tied_finish(self.tied.raw, ptr::null_mut(), now.0, out)
        })
    }

    /// The queue's figures.
    pub fn stats(&self) -> Stats {
        Stats::read(|raw, size| unsafe { sys::kvsched_tied_stats(self.tied.raw, raw, size) })
    }
}
