//! Waiting for an I/O to be granted, by a stabilizer or by a tenant scheduler.

use std::future::Future;
use std::ops::Range;
use std::pin::Pin;
use std::sync::{Arc, Condvar, Mutex};
use std::task::{Context, Poll, Waker};

use crate::error::{check, Error, ErrorKind, Result, StatusMessages};
use crate::ffi::lock;
use crate::io::Io;
use crate::sys;
use crate::time::{Time, NEVER};

pub(crate) const MESSAGES: StatusMessages = &[
    (ErrorKind::NotFound, "no tenant has that id"),
    (ErrorKind::Limit, "the I/O is larger than the bucket, and must be submitted"),
    (ErrorKind::Cancelled, "the I/O's scheduler was closed, or its tenant removed"),
];

/// The calls that both schedulers have. A queued `io` must not move until it is polled or released.
pub(crate) trait Backend: Send + Sync {
    unsafe fn submit(&self, io: *mut sys::kvsched_io, now: Time) -> sys::kvsched_status;
    fn poll(&self, now: Time, next: &mut u64) -> *mut sys::kvsched_io;
    /// Cancels a request that is queued, or completes one that is in flight.
    unsafe fn release(&self, io: *mut sys::kvsched_io, queued: bool);
}

/// The request is the first field, so a pointer to it can be cast to a pointer to the slot. A slot
/// is accessed only under the scheduler's lock.
#[repr(C)]
struct Slot {
    io: sys::kvsched_io,
    queued: bool,
    waker: Option<Waker>,
}

#[derive(Default)]
struct WaitState {
    /// How many slots are `queued`.
    requests: usize,
    /// How many threads sleep on `changed`.
    threads: usize,
    next_poll: Option<Time>,
}

pub(crate) struct Scheduler<B: ?Sized> {
    waiting: Mutex<WaitState>,
    changed: Condvar,
    pub(crate) backend: B,
}

impl<B: Backend + 'static> Scheduler<B> {
    pub(crate) fn new(backend: B) -> Arc<Self> {
        Arc::new(Self { waiting: Mutex::default(), changed: Condvar::new(), backend })
    }

    pub(crate) fn submit(self: &Arc<Self>, io: &Io, now: Time) -> Result<IoRequest> {
        let slot = Box::into_raw(Box::new(Slot { io: io.to_raw(), queued: false, waker: None }));
        let request = IoRequest { slot, scheduler: self.clone() };
        request.submit(now).map(|()| request)
    }
}

impl<B: Backend + ?Sized> Scheduler<B> {
    /// Runs a change that may unblock waiters, and then wakes those that are granted or cancelled.
    /// A caller with no time passes `Time::ZERO`: the library then uses the latest that it has seen.
    pub(crate) fn update<R>(&self, now: Time, change: impl FnOnce() -> R) -> R {
        self.update_state(now, |_| change()).0
    }

    pub(crate) fn poll(&self, now: Time) -> Option<Time> {
        self.update_state(now, |_| ()).1
    }

    fn update_state<R>(
        &self,
        now: Time,
        change: impl FnOnce(&mut WaitState) -> R,
    ) -> (R, Option<Time>) {
        let mut waiting = lock(&self.waiting);
        let result = change(&mut waiting);
        let (before, mut next, mut wakers) = (waiting.requests, NEVER, Vec::new());
        while waiting.requests > 0 {
            // SAFETY: every queued request is a live slot, and the lock is held.
            match unsafe { self.backend.poll(now, &mut next).cast::<Slot>().as_mut() } {
                None => break,
                Some(slot) => {
                    (slot.queued, next) = (false, NEVER);
                    wakers.extend(slot.waker.take());
                    waiting.requests -= 1;
                }
            }
        }
        let next_poll = Time::deadline(next);
        if waiting.threads > 0 && (waiting.requests, next_poll) != (before, waiting.next_poll) {
            self.changed.notify_all();
        }
        waiting.next_poll = next_poll;
        drop(waiting);
        wakers.into_iter().for_each(Waker::wake);
        (result, next_poll)
    }
}

/// An I/O that was submitted. One that is larger than the volume's bucket is granted in pieces.
///
/// A grant is the range of the I/O's bytes to send now. To learn of one, either:
///
/// - Block in [`wait`](Self::wait) or [`send`](Self::send), which need nothing else.
/// - Await `&mut request`, or ask [`granted`](Self::granted). Then call the scheduler's `poll` after
///   each submit, drop or change, and again at the time that it names.
///
/// Dropping a request takes it out of its queue or, at a tenant scheduler, completes it: keep it
/// until the device has finished.
#[must_use = "dropping a request cancels it"]
pub struct IoRequest {
    slot: *mut Slot,
    scheduler: Arc<Scheduler<dyn Backend>>,
}

// SAFETY: the slot is reached only under the scheduler's lock.
unsafe impl Send for IoRequest {}
unsafe impl Sync for IoRequest {}

opaque_debug!(IoRequest);

// SAFETY, for each use of the slot below: it is alive, and the lock is held. A queued request's
// neighbours point at it, so no reference to its `io` is made.
impl IoRequest {
    fn submit(&self, now: Time) -> Result<()> {
        let submit = |waiting: &mut WaitState| unsafe {
            match self.scheduler.backend.submit(self.slot.cast(), now) {
                sys::KVSCHED_AGAIN => {
                    (*self.slot).queued = true;
                    waiting.requests += 1;
                    Ok(())
                }
                status => {
                    (*self.slot).io.status = status;
                    check(status, MESSAGES)
                }
            }
        };
        self.scheduler.update_state(now, submit).0
    }

    fn outcome(&self, _locked: &WaitState) -> Option<Result<Range<u64>>> {
        let io = unsafe { (!(*self.slot).queued).then(|| (*self.slot).io) }?;
        Some(check(io.status, MESSAGES).map(|()| io.sent_bytes..io.sent_bytes + io.granted_bytes))
    }

    /// The bytes to send now, or `None` while it waits.
    pub fn granted(&self) -> Result<Option<Range<u64>>> {
        self.outcome(&lock(&self.scheduler.waiting)).transpose()
    }

    /// Blocks until there are bytes to send. It reads [`Time::now`].
    pub fn wait(&self) -> Result<Range<u64>> {
        let (scheduler, mut waiting) = (&*self.scheduler, lock(&self.scheduler.waiting));
        loop {
            if let Some(outcome) = self.outcome(&waiting) {
                return outcome;
            }
            let (now, next) = (Time::now(), waiting.next_poll.unwrap_or(Time(NEVER)));
            if next <= now {
                drop(waiting);
                scheduler.poll(now);
                waiting = lock(&scheduler.waiting);
            } else {
                waiting.threads += 1;
                let woken = scheduler.changed.wait_timeout(waiting, next - now);
                waiting = woken.unwrap_or_else(std::sync::PoisonError::into_inner).0;
                waiting.threads -= 1;
            }
        }
    }

    /// Says that the granted piece was sent, and submits the rest. False if nothing is left.
    pub fn next_piece(&mut self, now: Time) -> Result<bool> {
        let waits = || Error::new(ErrorKind::Refused, "no piece has been granted yet");
        let sent = self.granted()?.ok_or_else(waits)?.end;
        let more = self.scheduler.update(now, || unsafe {
            self.scheduler.backend.release(self.slot.cast(), false);
            ((*self.slot).io.sent_bytes, (*self.slot).io.granted_bytes) = (sent, 0);
            sent < (*self.slot).io.size_bytes
        });
        if more {
            self.submit(now)?;
        }
        Ok(more)
    }

    /// Blocks for each piece in turn, and has `send` do its I/O. It reads [`Time::now`].
    pub fn send<E: From<Error>>(
        mut self,
        mut send: impl FnMut(Range<u64>) -> Result<(), E>,
    ) -> Result<(), E> {
        loop {
            send(self.wait()?)?;
            if !self.next_piece(Time::now())? {
                return Ok(());
            }
        }
    }
}

impl Future for IoRequest {
    type Output = Result<Range<u64>>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        // A waker may run any code when it is cloned or dropped, so neither is done under the lock.
        let (slot, mut waker) = (self.slot, Some(context.waker().clone()));
        let waiting = lock(&self.scheduler.waiting);
        let outcome = self.outcome(&waiting);
        if outcome.is_none() {
            // SAFETY: the lock is held.
            unsafe { std::mem::swap(&mut (*slot).waker, &mut waker) };
        }
        drop(waiting);
        outcome.map_or(Poll::Pending, Poll::Ready)
    }
}

impl Drop for IoRequest {
    fn drop(&mut self) {
        // SAFETY: the lock is held, and afterwards the library no longer points at the slot.
        self.scheduler.update_state(Time::ZERO, |waiting| unsafe {
            let queued = (*self.slot).queued;
            waiting.requests -= usize::from(queued);
            self.scheduler.backend.release(self.slot.cast(), queued);
        });
        drop(unsafe { Box::from_raw(self.slot) });
    }
}
