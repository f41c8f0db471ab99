//! The order in which a server runs what it is sent.

use std::ptr;
use std::time::Duration;

use crate::error::{check, ErrorKind, Result, StatusMessages};
use crate::ffi::{Options, Owned};
use crate::pick::Feedback;
use crate::request_table::{Key, Rejected, RequestTable};
use crate::stats::Stats;
use crate::sys;
use crate::time::{nanos, Time};

/// A queue's policy and bounds.
#[derive(Clone, Default)]
pub struct QueueOptions {
    pub(crate) options: Options<sys::kvsched_queue_options>,
}

options!(
    QueueOptions: kvsched_queue_options,
    kvsched_queue_options_init {
        /// fifo, or mwf: the request whose weight times latency would be greatest if it started now.
        policy: &str,
        /// For mwf: flow, stretch, weak-stretch or host.
        weight: &str,
        /// The most requests that wait; 0 is no bound.
        max_length: u64,
        /// The most work that waits; 0 is no bound.
        max_backlog: Duration,
        /// The estimate of a request's time, until one has finished.
        initial_service: Duration,
    }
);

/// What a server knows of a request. Every field is optional.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Request {
    /// The size of its value.
    pub size_bytes: u64,
    /// How long it will run; zero has that estimated from the size.
    pub service: Duration,
    /// How long it waited before it reached this queue.
    pub waited: Duration,
    /// The moment from which it is not worth starting.
    pub deadline: Option<Time>,
    /// Where the queue's `weight` is "host"; 0 means 1.
    pub weight: f64,
    /// Tied: alike in all copies, and never used again.
    pub id: u64,
    /// Tied: this copy's place in the coordinator's order, from 0.
    pub rank: u64,
}

impl Request {
    setters!(
        size_bytes: u64,
        service: Duration,
        waited: Duration,
        deadline: Time,
        weight: f64,
        id: u64,
        rank: u64
    );

    pub(crate) fn to_raw(self) -> sys::kvsched_request {
        sys::kvsched_request {
            size_bytes: self.size_bytes,
            service_ns: nanos(self.service),
            waited_ns: nanos(self.waited),
            // To the library, 0 is no deadline.
            deadline_ns: self.deadline.map_or(0, |deadline| deadline.0.max(1)),
            weight: self.weight,
            id: self.id,
            rank: self.rank,
            ..Default::default()
        }
    }
}

/// A request that has started. Handing it to its queue's `finish` is optional.
pub struct Running(pub(crate) sys::kvsched_request);

// SAFETY: the library follows no pointer in a request that has left its queue.
unsafe impl Send for Running {}
unsafe impl Sync for Running {}

opaque_debug!(Running);

impl Running {
    /// Tied: the id to send to its peers.
    pub fn id(&self) -> u64 {
        self.0.id
    }

    /// Tied: the rank to send to its peers.
    pub fn rank(&self) -> u64 {
        self.0.rank
    }

    /// Corrects the size, to teach the estimator.
    #[must_use]
    pub fn size_bytes(mut self, size_bytes: u64) -> Self {
        self.0.size_bytes = size_bytes;
        self
    }
}

/// A value that has left a queue.
#[derive(Debug)]
#[non_exhaustive]
#[allow(clippy::large_enum_variant)] // The large one is the usual one.
pub enum Popped<T> {
    /// Run it now.
    Run(T, Running),
    /// Its deadline has come.
    Expired(T),
}

impl<T> Popped<T> {
    pub(crate) fn new(
        status: sys::kvsched_status,
        (value, raw): (T, sys::kvsched_request),
    ) -> Self {
        match status {
            sys::KVSCHED_OK => Self::Run(value, Running(raw)),
            _ => Self::Expired(value),
        }
    }
}

pub(crate) const MESSAGES: StatusMessages = &[
    (ErrorKind::Invalid, "the request's weight, wait or rank is out of range"),
    (ErrorKind::Limit, "the queue is at its max_length or max_backlog"),
    (ErrorKind::Exists, "a request with that id is queued"),
    (ErrorKind::Cancelled, "the request has already started, here or at a peer"),
    (ErrorKind::Stale, "the request was started by another queue"),
];

pub(crate) fn feedback(
    finish: impl FnOnce(*mut sys::kvsched_feedback) -> sys::kvsched_status,
) -> Result<Feedback> {
    let mut raw = sized!(kvsched_feedback {});
    check(finish(&mut raw), MESSAGES).map(|()| Feedback::from_raw(&raw))
}

/// Orders the values that wait at a server. Dropping it drops them.
///
/// It may go to another thread only if they may:
///
/// ```compile_fail,E0277
/// fn send(_: impl Send) {}
/// send(kvsched::Queue::<std::rc::Rc<u8>>::new(&Default::default()));
/// ```
pub struct Queue<T> {
    queue: Owned<sys::kvsched_queue>,
    waiting: RequestTable<sys::kvsched_request, T>,
}

// SAFETY: the library ties a queue to no thread.
unsafe impl<T: Send> Send for Queue<T> {}

opaque_debug!(Queue<T>);

// SAFETY, for each call below: the queue is alive, and points only at requests in `waiting`.
impl<T> Queue<T> {
    /// An empty queue.
    pub fn new(options: &QueueOptions) -> Result<Self> {
        let raw = options.options.raw()?;
        let queue = unsafe {
            Owned::create(sys::kvsched_queue_destroy, |out, error| {
                sys::kvsched_queue_create(&raw, out, error)
            })
        }?;
        Ok(Self { queue, waiting: RequestTable::new() })
    }

    /// Queues a value, or gives it back at a bound.
    pub fn push(&mut self, value: T, request: &Request, now: Time) -> Result<Key, Rejected<T>> {
        self.waiting.add(value, request.to_raw(), |raw| {
            check(unsafe { sys::kvsched_queue_push(self.queue.raw, raw, now.0) }, MESSAGES)
        })
    }

    /// The value to run now and, before it, each that has expired.
    pub fn pop(&mut self, now: Time) -> Option<Popped<T>> {
        let mut raw = ptr::null_mut();
        let status = unsafe { sys::kvsched_queue_pop(self.queue.raw, now.0, &mut raw) };
        Some(Popped::new(status, unsafe { self.waiting.take(raw) }?))
    }

    /// Takes a value back, if it still waits here.
    pub fn cancel(&mut self, key: Key) -> Option<T> {
        self.waiting.cancel(key, |raw| unsafe { sys::kvsched_queue_cancel(self.queue.raw, raw) })
    }

    /// Says that a request has run, which teaches the estimator, and gives its reply's feedback.
    pub fn finish(&mut self, mut running: Running, now: Time) -> Result<Feedback> {
        feedback(|out| unsafe {
            sys::kvsched_queue_finish(self.queue.raw, &mut running.0, now.0, out)
        })
    }

    /// The server's load, for a heartbeat.
    pub fn feedback(&mut self, now: Time) -> Result<Feedback> {
        feedback(|out| unsafe {
            sys::kvsched_queue_finish(self.queue.raw, ptr::null_mut(), now.0, out)
        })
    }

    /// How many values wait.
    pub fn len(&self) -> usize {
        self.waiting.len()
    }

    /// Whether none does.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The queue's figures.
    pub fn stats(&self) -> Stats {
        Stats::read(|raw, size| unsafe { sys::kvsched_queue_stats(self.queue.raw, raw, size) })
    }
}
